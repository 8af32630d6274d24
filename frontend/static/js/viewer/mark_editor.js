// @ts-check
// The viewer with marks that keyboard, mouse and touch can place. The page owns the values.
import { byId, el, fixed, keyHint, showError } from "../lib/dom.js";
import { BeatView } from "./beat_view.js";
import { showMarkList } from "./mark_list.js";
import { MARKS, inOrder, intervalsOf, markFor } from "./marks.js";

/** @import { Gestures, Keys, Mark, MarkName, MarkValues, Scene, ViewOptions } from "./types.js" */

/**
 * @typedef {(event: KeyboardEvent | MouseEvent) => void} Action
 *
 * @typedef {object} EditorOptions
 * @property {(changes: MarkValues) => void} onChange
 * @property {boolean} [mayBeUnidentifiable]
 * @property {(name: MarkName) => boolean} [yields]
 */

export class MarkEditor {
  /** @type {MarkValues} */
  #values = {};
  /** @type {Mark[]} */
  #guides = [];
  #chosen = false; // The active mark was asked for by name, so the next click is its own.
  sampleMs = 1;

  /**
   * `onChange(changes)` gets NAME_ms, and `unidentifiable` if the marks `mayBeUnidentifiable`; the page answers
   * with `render`. `yields(name)` says that a mark may be cleared when it is in another's way.
   * @param {HTMLElement} container @param {MarkName[]} names @param {EditorOptions & ViewOptions} options
   */
  constructor(
    container,
    names,
    { onChange, mayBeUnidentifiable = false, yields = () => false, ...viewOptions },
  ) {
    this.names = names;
    this.onChange = onChange;
    this.mayBeUnidentifiable = mayBeUnidentifiable;
    this.yields = yields;
    this.active = names[0];
    this.view = new BeatView(container, names.length ? this.#gestures() : {}, viewOptions);
    this.keys = { ...this.view.keys, ...(names.length ? this.#tools() : {}) };
    // After a click the keys must go on working, and Enter must not press the same button again.
    const desk = /** @type {HTMLElement} */ (container.closest(".scoring"));
    desk.addEventListener(
      "click",
      ({ detail, target }) => detail && target instanceof Element && target.closest("button")?.blur(),
    );
  }

  /** @returns {Gestures} */
  #gestures() {
    /** @param {number} ms */
    const preview = (ms) => this.#draw({ ...this.#values, [`${this.active}_ms`]: ms });
    return {
      onPress: (ms, grabbed) => {
        this.active = grabbed ?? (this.#chosen ? this.active : markFor(this.#marks(this.#values), ms));
        this.#chosen = false;
        preview(ms);
      },
      onDrag: preview,
      onCancel: () => this.render(),
      onRelease: (ms) => this.#place(ms),
    };
  }

  /** @returns {Keys} */
  #tools() {
    /** @type {(to: (ms: number, event: KeyboardEvent | MouseEvent) => number) => Action} */
    const move = (to) => (event) => {
      if (!this.view.scene) return;
      const ms = this.#values[`${this.active}_ms`];
      this.#chosen = false;
      this.#place(ms == null ? this.view.peakNear(MARKS[this.active].usualMs) : to(ms, event));
    };
    /** @param {number} direction */
    const nudge = (direction) =>
      move((ms, event) => ms + direction * (event.shiftKey ? 5 : 1) * this.sampleMs);
    /** @type {[key: string, text: string, title: string, action: Action][]} */
    const tools = [
      ["a", "‹ Peak", "Previous peak or trough", move((ms) => this.view.peakNear(ms, -1))],
      ["s", "Snap", "Snap to the nearest peak or trough", move((ms) => this.view.peakNear(ms))],
      ["d", "Peak ›", "Next peak or trough", move((ms) => this.view.peakNear(ms, 1))],
      ["arrowleft", "−1", "One sample earlier", nudge(-1)],
      ["arrowright", "+1", "One sample later", nudge(1)],
    ];
    const giveUp = () => this.#giveUp(this.#doubted);
    if (this.mayBeUnidentifiable)
      tools.push(["u", "Cannot tell the next", "You cannot tell where the next mark belongs", giveUp]);
    byId("mark-tools").append(
      ...tools.map(([key, text, title, onclick]) => el("button", { title, onclick }, text, keyHint(key))),
    );
    return Object.fromEntries([
      ...tools.map(([key, , , action]) => [key, action]),
      ...this.names.map((name) => [MARKS[name].key, () => this.#choose(name)]),
      ["delete", () => this.#place(null)],
    ]);
  }

  /** @param {MarkValues} values @returns {Mark[]} */
  #marks(values) {
    return this.names.map((name) => ({
      name,
      ms: values[`${name}_ms`],
      active: name === this.active,
      unidentifiable: values.unidentifiable?.includes(name),
    }));
  }

  /** Whoever has just placed a mark and then gives up means the next one, unless they chose this one by name. */
  get #doubted() {
    const marks = this.#marks(this.#values);
    const here = marks.findIndex(({ active }) => active);
    if (this.#chosen || marks[here].ms == null) return this.active;
    const open = [...marks.slice(here), ...marks].find(
      ({ ms, unidentifiable }) => ms == null && !unidentifiable,
    );
    return open?.name ?? this.active;
  }

  /** @param {MarkName} name */
  #giveUp(name) {
    [this.active, this.#chosen] = [name, false];
    this.#place(null, !this.#values.unidentifiable?.includes(name));
  }

  /** @param {MarkName} name */
  #choose(name) {
    [this.active, this.#chosen] = [name, true];
    this.render();
  }

  /** @param {number | null} ms */
  #place(ms, cannotBeIdentified = false) {
    if (!this.view.scene) return;
    /** @type {MarkValues} */
    const changes = { [`${this.active}_ms`]: ms == null ? null : Math.round(ms * 100) / 100 };
    if (this.mayBeUnidentifiable) {
      const others = (this.#values.unidentifiable ?? []).filter((name) => name !== this.active);
      changes.unidentifiable = cannotBeIdentified ? [...others, this.active] : others;
    }
    const marks = this.#marks({ ...this.#values, ...changes });
    for (const other of marks.filter(({ name, active }) => !active && this.yields(name))) {
      if (!inOrder(marks.filter((mark) => mark.active || mark === other))) changes[`${other.name}_ms`] = null;
    }
    if (this.accepts(changes)) this.onChange(changes);
    else this.render();
  }

  /** Whether the marks stay in order. If not, it says so. @param {MarkValues} changes */
  accepts(changes) {
    const ordered = inOrder(this.#marks({ ...this.#values, ...changes }));
    if (!ordered)
      showError(
        `The marks must come in the order ${this.names.map((name) => MARKS[name].label).join(", ")}.`,
      );
    return ordered;
  }

  /** Sentences on the intervals that are implausible. */
  get doubts() {
    const odd = intervalsOf(this.#marks(this.#values), this.view.scene?.fromR).filter(
      ({ implausible }) => implausible,
    );
    return odd.map(
      ({ label, ms, least, most }) =>
        `${label} is ${fixed(ms)} ms, outside the plausible ${least} to ${most} ms.`,
    );
  }

  /** `scene` is as `BeatView.show` takes it. @param {Scene} scene @param {MarkValues} values */
  show(scene, values, sampleMs = 1) {
    this.sampleMs = sampleMs;
    this.active = this.names.includes("ao") ? "ao" : this.names[0];
    [this.#guides, this.#chosen] = [[], false];
    this.view.show(scene);
    this.render(values);
  }

  /** Dashed marks that cannot be moved: suggestions, a reference, or other raters'. @param {Mark[]} guides */
  setGuides(guides) {
    this.#guides = guides.map((guide) => ({ ...guide, fixed: true }));
    this.render();
  }

  render(values = this.#values) {
    this.#values = values;
    this.#draw(values);
  }

  /** @param {MarkValues} values */
  #draw(values) {
    const marks = this.#marks(values);
    this.view.setMarks([...this.#guides, ...marks]);
    showMarkList(byId("marks"), marks, intervalsOf(marks, this.view.scene?.fromR), {
      choose: (name) => this.#choose(name),
      clear: (name) => this.onChange({ [`${name}_ms`]: null }),
      giveUp: this.mayBeUnidentifiable && ((name) => this.#giveUp(name)),
    });
  }
}

/** Whether the user goes on in spite of `doubts`, if there are any. @param {string[]} doubts */
export const confirmed = (doubts) => !doubts.length || confirm(`${doubts.join("\n")}\n\nGo on all the same?`);
