// The list beside a beat: a button that chooses each mark, its time, and one that clears it.
import { el, fixed } from "../lib/dom.js";
import { MARKS } from "./beat_view.js";

export function showMarkList(container, marks, { choose, clear }) {
  const focused = [...container.children].indexOf(document.activeElement);
  container.replaceChildren(
    ...marks.flatMap(({ name, ms, active, unidentifiable }) => [
      el("button", { "aria-pressed": `${active}`, onclick: () => choose(name) }, `Mark ${MARKS[name].label}`),
      el("span", { id: `${name}-value` }, unidentifiable ? "not identifiable" : ms == null ? "not marked" : `${fixed(ms)} ms`),
      el("button", { class: "link", disabled: ms == null, onclick: () => clear(name) }, "Clear"),
    ]),
  );
  container.children[focused]?.focus();
}
