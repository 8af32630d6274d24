// The subject under review: a mark that is moved in one recording is carried, as a draft, to the others.
import { get, send } from "../lib/api.js";
import { byId, el, percent, showError } from "../lib/dom.js";
import { forget, keep, recall } from "../lib/kept.js";
import { draftTopic } from "../viewer/average.js";
import { drawStack, listenTo, rowsOf } from "./stack.js";

const POINTS = ["ao", "ac"];
const topicOf = (recording) => draftTopic(recording.id, recording);
/** By point: the recording that its draft was carried `from`, and whether that is `unsure`. */
const originTopic = (recording) => `carried-${topicOf(recording)}`;

export function forgetDraft(recording) {
  forget(topicOf(recording));
  forget(originTopic(recording));
}

/** What a verdict must say of a draft that was only carried. */
export function originOf(recording) {
  const [draft, origin] = [recall(topicOf(recording)) ?? {}, recall(originTopic(recording)) ?? {}];
  const sources = POINTS.filter((point) => `${point}_ms` in draft).map((point) => origin[point]?.from);
  return sources.length && sources.every(Boolean) ? { carried_from: sources[0] } : {};
}

export class SubjectPanel {
  #subjectId = null;
  #chosenId = null;
  #rows = [];
  #inStretches = new Map(); // What was carried to the stretches that do not stand for their recording.
  #carrying = Promise.resolve(); // Each step waits for the beats, and for the step before it.

  /**
   * `onChoose(recordingId)` asks for a recording in the viewer. `onDrafts()` says that drafts have changed,
   * and `onAnalysing(recordingIds)` that those are being marked again.
   */
  constructor({ onChoose, onDrafts, onAnalysing }) {
    Object.assign(this, { onDrafts, onAnalysing });
    listenTo(byId("stack"), {
      onChoose: (index) => {
        const { recording, beat } = this.#rows[index];
        if (beat.is_main) onChoose(recording.id);
        else location.assign(`/recordings/${recording.id}/course/?t=${beat.start_s ?? 0}`);
      },
      onDrag: (...drag) => this.#drag(...drag),
    });
    byId("subject-polarity").onchange = (event) => this.#setPolarity(event.target.value);
    byId("discard-all").onclick = () => {
      this.#recordings.forEach(forgetDraft);
      this.#inStretches.clear();
      this.#changed();
    };
  }

  get #recordings() {
    return [...new Set(this.#rows.map((row) => row.recording))];
  }

  async show({ subject_id: subjectId, subject, id }, { reload = false } = {}) {
    this.#chosenId = id;
    if (reload || subjectId !== this.#subjectId) {
      [this.#subjectId, this.#rows] = [subjectId, []];
      byId("subject").hidden = true;
      const loading = get(`subjects/${subjectId}/marks/`);
      this.#carrying = Promise.allSettled([loading]);
      const stack = await loading;
      if (this.#subjectId !== subjectId) return;
      this.#rows = rowsOf(stack);
      this.#inStretches.clear();
    }
    byId("subject-title").textContent = `All of ${subject}`;
    this.render();
  }

  /** Keeps a verdict that was given elsewhere on the page. */
  reviewed(id, review) {
    const row = this.#rows.find(({ recording, beat }) => recording.id === id && beat.is_main);
    if (!row) return;
    row.recording.review = review;
    if (review.state === "approved") row.beat.marks_ms = review.marks_ms;
    if (review.state === "excluded") this.#rows = this.#rows.filter(({ recording }) => recording.id !== id);
    this.render();
  }

  render() {
    for (const row of this.#rows) this.#applyDraft(row);
    byId("subject").hidden = !this.#rows.length;
    byId("stack").parentElement.hidden = byId("approve-subject").hidden = this.#rows.length < 2;
    // Several beats are what a reviewer should see first. With one, only its polarity is left to show.
    const neighbour = this.#rows.length > 1 ? "previousElementSibling" : "nextElementSibling";
    if (this.#rows.length && byId("desk")[neighbour] !== byId("subject"))
      byId("desk")[this.#rows.length > 1 ? "before" : "after"](byId("subject"));
    byId("discard-all").hidden = !this.#rows.some(({ state }) => state);
    const { polarity } = this.#recordings.find(({ id }) => id === this.#chosenId) ?? {};
    const sure =
      polarity?.probability == null ? "as a person set it" : `${percent(polarity.probability)} sure`;
    const present = polarity ? `${polarity.inverted ? "Inverted" : "Upright"}, ${sure}` : "Not known";
    byId("subject-polarity").firstElementChild.replaceWith(
      el("option", { value: "", selected: true }, present),
    );
    drawStack(byId("stack"), this.#rows, this.#chosenId);
  }

  #applyDraft(row) {
    const { recording, beat } = row;
    if (!beat.is_main) {
      row.marks = { ...beat.marks_ms, ...this.#inStretches.get(`${recording.id}/${beat.stretch}`) };
      return;
    }
    const [draft, origin] = [recall(topicOf(recording)) ?? {}, recall(originTopic(recording)) ?? {}];
    const moved = POINTS.filter(
      (point) => `${point}_ms` in draft && draft[`${point}_ms`] !== beat.marks_ms[point],
    );
    row.marks = {
      ...beat.marks_ms,
      ...Object.fromEntries(moved.map((point) => [point, draft[`${point}_ms`]])),
    };
    row.moved = moved;
    row.unsure = [...moved.filter((point) => origin[point]?.unsure), ...recording.review.disputed];
    row.state = moved.length ? `${moved.every((point) => origin[point]) ? "carried" : "moved"}, unsaved` : "";
  }

  #changed() {
    this.render();
    this.onDrafts();
  }

  #drag(index, point, ms, isOver) {
    const row = this.#rows[index];
    const marks = { ...row.marks, [point]: ms };
    const isInOrder = marks.ao == null || marks.ac == null || marks.ao < marks.ac;
    if (!isOver) return drawStack(byId("stack"), this.#rows.with(index, { ...row, marks }), this.#chosenId);
    if (isInOrder) this.move(row.recording, { [`${point}_ms`]: ms });
    else showError("AC must come after AO.");
    return this.#changed();
  }

  /** A person has placed these. `recording` has an `id` and a `basis`. */
  move(recording, changed) {
    keep(topicOf(recording), { ...recall(topicOf(recording)), ...changed });
    const origin = recall(originTopic(recording)) ?? {};
    const placed = Object.entries(changed).filter(([, ms]) => ms != null);
    Object.keys(changed).forEach((field) => delete origin[field.replace("_ms", "")]);
    keep(originTopic(recording), origin);
    this.render();
    if (!placed.length || this.#rows.length === 1) return;
    const [subjectId, query] = [this.#subjectId, { recording: recording.id, ...Object.fromEntries(placed) }];
    this.#carrying = this.#carrying
      .then(() => get(`subjects/${subjectId}/carried-marks/`, query))
      .then(({ beats }) => subjectId === this.#subjectId && this.#takeCarried(recording.id, beats))
      .catch(showError);
  }

  /** Never over what a person has placed or approved. */
  #takeCarried(sourceId, previews) {
    for (const { recording: id, stretch, marks_ms: marksMs, unsure } of previews) {
      const { recording, beat } =
        this.#rows.find((row) => row.recording.id === id && row.beat.stretch === stretch) ?? {};
      if (
        !recording ||
        (id !== sourceId && (recording.has_own_marks || recording.review.state === "approved"))
      )
        continue;
      const key = `${id}/${stretch}`;
      if (!beat.is_main) this.#inStretches.set(key, { ...this.#inStretches.get(key), ...marksMs });
      if (!beat.is_main || id === sourceId) continue;
      const [draft, origin] = [recall(topicOf(recording)) ?? {}, recall(originTopic(recording)) ?? {}];
      for (const [point, ms] of Object.entries(marksMs)) {
        if (`${point}_ms` in draft && !origin[point]) continue;
        draft[`${point}_ms`] = ms;
        origin[point] = { from: sourceId, unsure: unsure.includes(point) };
      }
      keep(topicOf(recording), draft);
      keep(originTopic(recording), origin);
    }
    this.#changed();
  }

  hadMarks(id) {
    return this.#recordings.some((recording) => recording.id === id && recording.has_any_marks);
  }

  /** The verdicts that approve all as it is shown. Null if the reviewer would rather check a mark first. */
  async verdicts() {
    await this.#carrying;
    const rows = this.#rows.filter(
      ({ recording: { review }, beat, moved }) =>
        beat.is_main && (moved.length || review.state !== "approved" || review.disputed.length),
    );
    const unsure = rows.filter((row) => row.unsure.length).map(({ recording }) => recording.name);
    if (
      unsure.length &&
      !confirm(`A mark may be on another wave in ${unsure.join(", ")}. Approve them as shown?`)
    )
      return null;
    return rows.map(({ recording, marks, moved }) => ({
      recording: recording.id,
      verdict: "approved",
      run: recording.run,
      base_revision: recording.review.revision,
      ...Object.fromEntries(moved.map((point) => [`${point}_ms`, marks[point]])),
      ...originOf(recording),
    }));
  }

  /** Resolves to the subject's reviews, by recording. */
  async approve(verdicts) {
    const approved = this.#recordings.filter(({ id }) => verdicts.some(({ recording }) => recording === id));
    const { reviews } = await send(
      "PUT",
      `subjects/${this.#subjectId}/review/`,
      { recordings: verdicts },
      { keepalive: true },
    );
    approved.forEach(forgetDraft);
    this.#subjectId = null;
    return reviews;
  }

  async #setPolarity(polarity) {
    const { group } = this.#recordings.find(({ id }) => id === this.#chosenId) ?? {};
    for (const { id } of this.#recordings.filter((each) => each.group === group))
      await send("POST", `recordings/${id}/runs/`, { polarity });
    this.onAnalysing(this.#recordings.map(({ id }) => id));
  }
}
