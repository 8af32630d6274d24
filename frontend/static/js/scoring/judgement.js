// Edits one answer (score, marks, "not a beat", comment) by keyboard, mouse and touch.
import { byId, el, showError } from "../lib/dom.js";
import { BeatView, MARKS, inOrder } from "./beat_view.js";
import { showMarkList } from "./mark_list.js";
import { ScorePanel } from "./score_panel.js";

export const EMPTY = { score: null, mc_ms: null, im_ms: null, ao_ms: null, ac_ms: null, unidentifiable: [], not_a_beat: false, comment: "" };
// Where a mark first appears when it is placed by keyboard. The same for every beat, so it tells nothing.
const START_MS = { mc: 20, im: 50, ao: 80, ac: 380 };
const CHOOSE_KEYS = { mc: "m", im: "i", ao: "o", ac: "c" };

export const answerIn = (values) => Object.fromEntries(Object.keys(EMPTY).map((name) => [name, values?.[name] ?? EMPTY[name]]));

export class JudgementEditor {
  values = EMPTY;
  #guides = [];

  /** `onChange(values, before)` follows every edit. */
  constructor(onChange, scoreTitle) {
    this.onChange = onChange;
    const collect = byId("campaign").dataset.collect.split(" ");
    this.scored = collect.includes("score");
    this.names = Object.keys(MARKS).filter((name) => collect.includes(name));
    this.panel = this.scored ? new ScorePanel(byId("score"), (score) => this.change({ score }), scoreTitle) : null;
    this.view = new BeatView(byId("beat"), this.names.length ? this.#gestures() : {});
    this.keys = { ...this.panel?.keys, ...(this.names.length ? this.#markTools() : {}), ...this.#otherFields() };
    // After a click the keys must go on scoring, and Enter must not press the same button again.
    document.querySelector(".scoring").addEventListener("click", (event) => event.detail && event.target.closest("button")?.blur());
  }

  #gestures() {
    let grabbed;
    const preview = (ms) => this.view.setMarks([...this.#guides, ...this.#marks({ ...this.values, [`${this.active}_ms`]: ms })]);
    return {
      onPress: (ms, name) => {
        grabbed = name;
        // After a click that placed a mark, the next click places the next one.
        const following = this.names.find((each) => this.values[`${each}_ms`] == null && !this.values.unidentifiable.includes(each));
        this.active = grabbed ?? (this.justClicked && following ? following : this.active);
        preview(ms);
      },
      onDrag: preview,
      onCancel: () => this.render(),
      onRelease: (ms) => {
        this.#place(ms);
        this.justClicked = !grabbed;
      },
    };
  }

  #markTools() {
    const move = (to) => () => {
      const ms = this.values[`${this.active}_ms`];
      this.#place(ms == null ? this.view.peakNear(START_MS[this.active]) : to(ms));
    };
    const nudge = (direction) => (event) => move((ms) => ms + direction * (event.shiftKey ? 5 : 1) * this.beat.sample_ms)();
    const tools = [
      ["a", "‹ Peak", "Previous peak or trough (A)", move((ms) => this.view.peakNear(ms, -1))],
      ["s", "Snap", "Snap to the nearest peak or trough (S)", move((ms) => this.view.peakNear(ms))],
      ["d", "Peak ›", "Next peak or trough (D)", move((ms) => this.view.peakNear(ms, 1))],
      ["arrowleft", "−1", "One sample earlier (←)", nudge(-1)],
      ["arrowright", "+1", "One sample later (→)", nudge(1)],
      ["u", "Cannot be identified", "This mark cannot be identified (U)", () => this.#place(null, !this.values.unidentifiable.includes(this.active))],
    ];
    byId("mark-tools").append(...tools.map(([, text, title, onclick]) => el("button", { title, onclick }, text)));
    return Object.fromEntries([
      ...tools.map(([key, , , action]) => [key, action]),
      ...this.names.map((name) => [CHOOSE_KEYS[name], () => this.#choose(name)]),
      ["delete", () => this.#place(null)],
    ]);
  }

  #otherFields() {
    const toggle = () => this.change({ not_a_beat: !this.values.not_a_beat });
    byId("not-a-beat").onchange = toggle;
    byId("comment").oninput = (event) => this.change({ comment: event.target.value });
    byId("comment").addEventListener("keydown", (event) => ["Enter", "Escape"].includes(event.key) && event.target.blur());
    return { x: toggle, t: () => byId("comment").focus() };
  }

  #marks(values) {
    return this.names.map((name) => ({
      name, ms: values[`${name}_ms`], active: name === this.active, unidentifiable: values.unidentifiable.includes(name),
    }));
  }

  #choose(name) {
    [this.active, this.justClicked] = [name, false];
    this.render();
  }

  #place(ms, cannotBeIdentified = false) {
    const others = this.values.unidentifiable.filter((name) => name !== this.active);
    const unidentifiable = cannotBeIdentified ? [...others, this.active] : others;
    this.change({ [`${this.active}_ms`]: ms == null ? null : Math.round(ms * 100) / 100, unidentifiable });
  }

  /** Why the answer is not yet one, or null. */
  get lack() {
    const { score, not_a_beat: notABeat } = this.values;
    if (notABeat) return null;
    if (this.scored) return score == null ? "Give a score first, or say that this is not a beat." : null;
    return this.#marks(this.values).some((mark) => mark.ms != null || mark.unidentifiable) ? null : "Place a mark first, or say that it cannot be identified.";
  }

  change(changes) {
    if (!this.beat) return;
    const [before, values] = [this.values, { ...this.values, ...changes }];
    if (inOrder(this.#marks(values))) {
      this.values = values;
      this.onChange(values, before);
    } else showError(`The marks must come in the order ${this.names.map((name) => MARKS[name].label).join(", ")}.`);
    this.render();
  }

  show(beat, values) {
    Object.assign(this, { beat, values: answerIn(values), active: this.names[0], justClicked: false });
    this.#guides = [];
    this.view.show({ traces: beat.traces, lengthMs: beat.length_ms });
    this.render();
  }

  /** Dashed marks that cannot be moved: suggestions, a reference, or other raters'. */
  setGuides(guides) {
    this.#guides = guides.map((guide) => ({ ...guide, fixed: true }));
    this.render();
  }

  render() {
    const marks = this.#marks(this.values);
    this.panel?.show(this.values.score);
    this.view.setMarks([...this.#guides, ...marks]);
    const clear = (name) => this.change({ [`${name}_ms`]: null });
    showMarkList(byId("marks"), marks, { choose: (name) => this.#choose(name), clear });
    byId("not-a-beat").checked = this.values.not_a_beat;
    if (byId("comment").value !== this.values.comment) byId("comment").value = this.values.comment;
  }
}
