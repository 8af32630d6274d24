// @ts-check
// The list beside a beat: a button that chooses each mark, its time, one that clears it, and the intervals.
import { el, fixed, keyHint } from "../lib/dom.js";
import { MARKS } from "./marks.js";

/** @import { Interval, Mark, MarkName } from "./types.js" */

/** @typedef {(name: MarkName) => void} MarkAction */

/**
 * @param {HTMLElement} container
 * @param {Mark[]} marks
 * @param {Interval[]} intervals
 * @param {{choose: MarkAction, clear: MarkAction, giveUp: MarkAction | false}} actions
 */
export function showMarkList(container, marks, intervals, { choose, clear, giveUp }) {
  const focused = [...container.children].findIndex((child) => child === document.activeElement);
  /** @param {Interval} interval */
  const interval = ({ label, ms, implausible }) =>
    el(
      "span",
      { class: implausible ? "chip poor" : "chip" },
      `${label} ${fixed(ms)} ms${implausible ? ", unlikely" : ""}`,
    );
  container.replaceChildren(
    ...marks.flatMap(({ name, ms, active, unidentifiable }) => [
      el(
        "button",
        { "aria-pressed": `${active}`, onclick: () => choose(name) },
        `Mark ${MARKS[name].label}`,
        keyHint(MARKS[name].key),
      ),
      el(
        "span",
        { id: `${name}-value` },
        unidentifiable ? "not identifiable" : ms == null ? "not marked" : `${fixed(ms)} ms`,
      ),
      giveUp && ms == null
        ? el(
            "button",
            { class: "link", onclick: () => giveUp(name) },
            unidentifiable ? "Take back" : "Cannot tell",
          )
        : el("button", { class: "link", disabled: ms == null, onclick: () => clear(name) }, "Clear"),
    ]),
    el("div", { class: "intervals" }, intervals.map(interval)),
  );
  const successor = container.children[focused];
  if (successor instanceof HTMLElement) successor.focus();
}
