// @ts-check
// A study's review: a recording in the viewer and its whole subject below, with one key for each verdict.
import { Ahead } from "../lib/ahead.js";
import { get, send } from "../lib/api.js";
import { byId, el, fixed, keyHint, onKeys, percent, showError } from "../lib/dom.js";
import { recall } from "../lib/kept.js";
import { draftTopic, sceneOf, valuesOf } from "../viewer/average.js";
import { MarkEditor, confirmed } from "../viewer/mark_editor.js";
import { MARKS } from "../viewer/marks.js";
import { Gallery, chipOf } from "./gallery.js";
import { SubjectPanel, forgetDraft, originOf } from "./subject.js";

/**
 * @import { AverageLayers, MarkName, MarkValues, Timing } from "../viewer/types.js"
 * @import { Entry, Review } from "./gallery.js"
 */

/**
 * @typedef {{average?: undefined, marked_by?: undefined, error?: Error}} NoAverage
 * @typedef {{index: number, entry: Entry, timing: Timing | NoAverage, values: MarkValues}} Current
 * @typedef {({verdict: "approved", run: number, carried_from?: number} & MarkValues)
 *   | {verdict: "excluded", reason: string}} Verdict
 */

/** @type {MarkName[]} */
const POINTS = ["ao", "ac"];
const REASONS = ["Too noisy", "No identifiable AO or AC", "Irregular rhythm", "Sensor or protocol fault"];
const FETCHED_AHEAD = 3;
const LOOK_AGAIN_MS = 300;

const studyId = byId("review").dataset.study;
/** @type {{recordings: Entry[]}} */
const { recordings: entries } = await get(`studies/${studyId}/review/`);
const ahead = new Ahead();
/** For each key, the verdicts that it gave. @type {{index: number, saving: Promise<Review>, movedMarks: boolean, hadMarks: boolean}[][]} */
const given = [];
/** Recordings whose marks were changed here, and may still be on their way to the beats. @type {Set<number>} */
const changing = new Set();
/** @type {Current | null} */
let current = null; // index, entry, timing and the marks' values
/** @type {number | undefined} */
let wanted = -1;

/** @param {Entry} entry */
const awaitsReview = ({ review }) =>
  ["unreviewed", "lapsed"].includes(review.state) || review.disputed.length > 0;
/** @param {Entry} entry */
const routeOf = ({ id }) => `recordings/${id}/`;
/** @param {string} path */
const answerOrError = (path) => ahead.get(path).catch((error) => ({ error }));
/** @param {Entry} entry @returns {Promise<[Timing | NoAverage, Partial<AverageLayers>]>} */
const fetched = (entry) =>
  Promise.all([answerOrError(`${routeOf(entry)}timing/`), answerOrError(`${routeOf(entry)}average-layers/`)]);
/** @param {number} index */
const followingOf = (index) =>
  [...entries.keys()]
    .map((step) => (index + 1 + step) % entries.length)
    .filter((i) => awaitsReview(entries[i]));

/** @param {Timing} timing @param {MarkValues} values @returns {MarkValues} */
function changes(timing, values) {
  const moved = POINTS.filter((name) => values[`${name}_ms`] !== valuesOf(timing)[`${name}_ms`]);
  return Object.fromEntries(moved.map((name) => [`${name}_ms`, values[`${name}_ms`]]));
}

const gallery = new Gallery(byId("gallery"), studyId, entries, (index) => {
  scrollTo(0, 0);
  if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
  show(index);
});
const editor = new MarkEditor(byId("beat"), POINTS, {
  kind: "average",
  onChange: (changed) => {
    if (!current?.timing.average) return; // The editor's keys work even while it shows no beat.
    subject.move({ id: current.entry.id, basis: current.timing.basis }, changed);
    showDraft();
  },
});
const subject = new SubjectPanel({
  onChoose: (/** @type {number} */ id) => show(entries.findIndex((entry) => entry.id === id)),
  onDrafts: showDraft,
  onAnalysing: (/** @type {number[]} */ ids) => {
    ids.forEach((id) => changing.add(id));
    show(wanted);
  },
});

function showDraft() {
  if (!current?.timing.average) return;
  const { entry, timing } = current;
  current.values = { ...valuesOf(timing), ...recall(draftTopic(entry.id, timing)) };
  editor.render(current.values);
  describe(current);
}

function showProgress() {
  const left = entries.filter(awaitsReview).length;
  Object.assign(byId("progress"), { max: entries.length || 1, value: entries.length - left });
  byId("count").textContent = `${entries.length - left} of ${entries.length} reviewed`;
}

/**
 * The wave that a point could be on instead. Where the machine left it empty, that is its likeliest.
 * @param {Timing} timing @param {MarkName} name
 */
function otherWave(timing, name) {
  const waves = timing.waves?.[name];
  return (
    waves &&
    (timing.marks_ms[name] == null || timing.sources?.[name] !== "machine" || timing.disputed?.includes(name)
      ? waves.best
      : waves.runner_up)
  );
}

/** @param {Current} current */
function describe({ entry, timing, values }) {
  const isDraft =
    Boolean(timing.average) && Object.keys(changes(/** @type {Timing} */ (timing), values)).length > 0;
  const { state, by, at, reason } = entry.review;
  const rate = entry.heart_rate_bpm ? ` · ${fixed(entry.heart_rate_bpm)} bpm` : "";
  byId("about").replaceChildren(
    el("h2", {}, el("a", { href: `/${routeOf(entry)}timing/` }, entry.name)),
    el(
      "span",
      { class: "muted" },
      `${[entry.subject, entry.session, entry.activity].filter(Boolean).join(" · ")}${rate}`,
    ),
    isDraft ? el("span", { class: "chip poor" }, "unsaved") : chipOf(entry),
    entry.simulated ? el("span", { class: "chip simulated" }, "simulated") : "",
  );
  const verdict = `${state === "excluded" ? "Excluded" : "Approved"} by ${by} on ${at?.slice(0, 10)}. ${reason}`;
  const said = [
    by && !isDraft && verdict,
    by && isDraft && `These are not the marks that ${by} saw.`,
    entry.review.disputed.length > 0 && "The machine would now take the dashed wave. Approve either.",
    !timing.average && (timing.error?.message ?? "Nothing repeats with the heartbeat."),
  ]
    .filter(Boolean)
    .join(" ");
  Object.assign(byId("note"), { textContent: said, hidden: !said });
  const cautions = entry.cautions.join(" ");
  Object.assign(byId("cautions"), { textContent: cautions, hidden: !cautions });
  byId("unsaved").hidden = !isDraft;
  byId("beat").hidden = byId("approval").hidden = !timing.average;
}

/** @param {Timing} timing */
function offerOtherWaves(timing) {
  const offered = POINTS.flatMap((name) => {
    const wave = otherWave(timing, name);
    return wave ? [{ name, ms: wave.ms, label: `${MARKS[name].label}? ${percent(wave.probability)}` }] : [];
  });
  editor.setGuides(offered);
  /** @param {{name: MarkName}} guide */
  const button = ({ name }) =>
    el(
      "button",
      { onclick: () => takeOther(name) },
      `Take the dashed ${MARKS[name].label}`,
      el("span", {}, keyHint(MARKS[name].key), keyHint("g")),
    );
  byId("other-waves").replaceChildren(...offered.map(button));
}

/**
 * Until its newest analysis has marks, the server shows an earlier one's, which must not be approved.
 * @param {number} index
 */
async function untilMarked(index) {
  const entry = entries[index];
  byId("desk").hidden = byId("pause").hidden = true;
  await Promise.allSettled(given.flat().map(({ saving }) => saving));
  for (;;) {
    const { status, stages } = await get(routeOf(entry));
    if (wanted !== index) return;
    if (status === "needs_input" || !["pending", "running"].includes(stages.timing)) break;
    byId("waiting").hidden = false;
    await new Promise((resolve) => setTimeout(resolve, LOOK_AGAIN_MS));
  }
  /** @type {{recordings: Entry[]}} */
  const { recordings } = await get(`studies/${studyId}/review/`);
  Object.assign(
    entry,
    recordings.find(({ id }) => id === entry.id),
  );
  changing.delete(entry.id);
  ahead.drop(routeOf(entry));
  gallery.update(entry);
}

/** @param {number | undefined} index */
async function show(index) {
  [wanted, current] = [index, null];
  showProgress();
  byId("waiting").hidden = true;
  if (index == null)
    return ([byId("desk").hidden, byId("subject").hidden, byId("pause").hidden] = [true, true, false]);
  const entry = entries[index];
  const reload = changing.has(entry.id) || !entry.marked;
  if (reload) await untilMarked(index);
  const [timing, layers] = await fetched(entry);
  if (wanted !== index) return;
  byId("waiting").hidden = true;
  [byId("desk").hidden, byId("pause").hidden] = [false, true];
  current = { index, entry, timing, values: {} };
  if (timing.average) current.values = { ...valuesOf(timing), ...recall(draftTopic(entry.id, timing)) };
  describe(current);
  if (timing.average) {
    editor.show(sceneOf(timing, layers), current.values);
    offerOtherWaves(timing);
  }
  subject.show(entry, { reload });
  gallery.point(entry.id);
  byId("desk").dataset.recording = entry.id;
  followingOf(index)
    .slice(0, FETCHED_AHEAD)
    .forEach((next) => fetched(entries[next]));
}

/** @param {Entry} entry @param {Review} review */
function settle(entry, review) {
  entry.review = review;
  gallery.update(entry);
  subject.reviewed(entry.id, review);
  showProgress();
}

/**
 * Moves on at once. If the server refuses, the recording comes back with the reason.
 * @param {Current} current @param {Verdict} body
 */
async function give({ index, entry, timing }, body) {
  const before = entry.review;
  const hadMarks = Boolean(timing.marked_by);
  entry.review = { ...before, state: body.verdict, disputed: [] };
  const saving = send(
    "PUT",
    `${routeOf(entry)}review/`,
    { ...body, base_revision: before.revision },
    { keepalive: true },
  );
  const movedMarks = POINTS.some((name) => `${name}_ms` in body);
  given.push([{ index, saving, movedMarks, hadMarks }]);
  if (movedMarks) changing.add(entry.id);
  show(followingOf(index)[0]);
  try {
    const review = await saving;
    if (body.verdict === "approved" && timing.average) forgetDraft({ id: entry.id, basis: timing.basis });
    settle(entry, review);
  } catch (error) {
    settle(entry, await get(`${routeOf(entry)}review/`).catch(() => before));
    showError(`${entry.name} is not saved. ${/** @type {Error} */ (error).message}`);
    changing.add(entry.id);
    return show(index);
  }
  ahead.drop(routeOf(entry));
}

function approve() {
  if (current?.timing.average && confirmed(editor.doubts))
    give(current, {
      verdict: "approved",
      run: current.timing.run,
      ...changes(current.timing, current.values),
      ...originOf({ id: current.entry.id, basis: current.timing.basis }),
    });
}

async function approveSubject() {
  const from = current?.index;
  const verdicts = from != null && confirmed(editor.doubts) && (await subject.verdicts());
  if (!verdicts || current?.index !== from) return;
  current = null; // A second press must not approve them again.
  const steps = [];
  try {
    const reviews = verdicts.length ? await subject.approve(verdicts) : {};
    for (const verdict of verdicts) {
      const index = entries.findIndex(({ id }) => id === verdict.recording);
      if (index < 0) continue;
      const [review, movedMarks] = [
        reviews[verdict.recording],
        POINTS.some((name) => `${name}_ms` in verdict),
      ];
      steps.push({
        index,
        saving: Promise.resolve(review),
        movedMarks,
        hadMarks: subject.hadMarks(verdict.recording),
      });
      if (movedMarks) changing.add(verdict.recording);
      ahead.drop(routeOf(entries[index]));
      settle(entries[index], review);
    }
  } catch (error) {
    showError(`Nothing of this subject is saved. ${/** @type {Error} */ (error).message}`);
    changing.add(entries[from].id);
    return show(from);
  }
  given.push(steps);
  return show(followingOf(from)[0]);
}

/** @param {MarkName} name */
function takeOther(name) {
  const wave = current?.timing.average && otherWave(current.timing, name);
  const changed = wave && { [`${name}_ms`]: wave.ms };
  if (!changed || !editor.accepts(changed)) return;
  editor.onChange(changed);
}

/** @param {string | null} [reason] */
const exclude = (reason) => current && reason && give(current, { verdict: "excluded", reason });
const excludeInOwnWords = () => exclude(current && prompt("Why is this recording excluded?")?.trim());
/** @param {number} by */
const step = (by) => () => entries.length && show(((wanted ?? 0) + by + entries.length) % entries.length);

/** Someone else's later verdict is never undone: the server refuses. @param {(typeof given)[0][0]} step */
async function withdraw({ index, saving, movedMarks, hadMarks }) {
  const [entry, review] = [entries[index], await saving.catch(() => null)];
  if (!review) return;
  try {
    await send("DELETE", `${routeOf(entry)}review/?base_revision=${review.revision}`);
    if (movedMarks && !hadMarks) await send("DELETE", `${routeOf(entry)}marks/`);
    else if (movedMarks)
      showError("The verdict is withdrawn, but the moved mark stays. Move it back if it is wrong.");
  } catch (error) {
    showError(`${entry.name} is not undone. ${/** @type {Error} */ (error).message}`);
  }
  changing.add(entry.id);
  settle(entry, await get(`${routeOf(entry)}review/`));
}

async function undo() {
  const steps = given.pop() ?? [];
  for (const step of steps) await withdraw(step);
  if (steps.length) show(steps[0].index);
}

byId("reasons").append(
  ...REASONS.map((reason, i) =>
    el("button", { onclick: () => exclude(reason) }, reason, keyHint(`${i + 1}`)),
  ),
  el("button", { onclick: excludeInOwnWords }, "Another reason…", keyHint("x")),
);
const discard = () => {
  if (current?.timing.average) forgetDraft({ id: current.entry.id, basis: current.timing.basis });
  subject.render();
  showDraft();
};
Object.entries({
  approve,
  "approve-subject": approveSubject,
  discard,
  undo,
  "undo-last": undo,
  back: step(-1),
  skip: step(1),
}).forEach(([id, action]) => (byId(id).onclick = action));
onKeys({
  ...editor.keys,
  ...Object.fromEntries(REASONS.map((reason, i) => [i + 1, () => exclude(reason)])),
  g: () => takeOther(editor.active),
  enter: (/** @type {KeyboardEvent} */ event) => (event.shiftKey ? approveSubject() : approve()),
  x: excludeInOwnWords,
  z: undo,
  k: step(1),
  backspace: step(-1),
});
const asked = entries.findIndex(({ id }) => `#${id}` === location.hash);
show(asked >= 0 ? asked : followingOf(-1)[0]);
