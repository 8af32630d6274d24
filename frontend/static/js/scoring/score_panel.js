// The score's buttons, keys and rubric.
import { el, fixed } from "../lib/dom.js";

export class ScorePanel {
  #score = null;

  constructor(container, onScore, title = "Your score") {
    const tenths = Array.from({ length: 11 }, (_, i) => i / 10);
    this.value = el("output", { class: "score-value", "aria-label": title });
    this.slider = el("input", { type: "range", min: 0, max: 1, step: 0.01, onchange: () => onScore(this.slider.valueAsNumber) });
    this.buttons = tenths.map((score) => el("button", { value: score, onclick: () => onScore(score) }, `${score}`));
    container.append(
      el("div", { class: "heading" }, el("h2", {}, title), el("span", { class: "push" }, this.value)),
      el("label", {}, el("span", { class: "visually-hidden" }, "Score from 0 to 1"), this.slider),
      el("div", { class: "score-buttons" }, this.buttons),
    );
    // After a click the keys must go on scoring, and Enter must not press the same button again.
    container.addEventListener("pointerup", () => setTimeout(() => document.activeElement.blur()));
    const adjust = (by) => () => onScore(Math.min(1, Math.max(0, Math.round(((this.#score ?? 0.5) + by) * 100) / 100)));
    this.keys = {
      ...Object.fromEntries(tenths.slice(0, 10).map((score, digit) => [digit, () => onScore(score)])),
      f: () => onScore(1),
      arrowup: adjust(0.05),
      arrowdown: adjust(-0.05),
    };
  }

  show(score) {
    this.#score = score;
    this.value.textContent = fixed(score, 2);
    this.slider.value = score ?? 0.5;
    this.slider.style.opacity = score == null ? 0.4 : 1;
    for (const button of this.buttons) button.ariaPressed = Number(button.value) === score;
    for (const row of document.querySelectorAll(".rubric [data-band]")) {
      row.classList.toggle("current", score != null && Number(row.dataset.band) === Math.min(3, Math.floor(score * 4)));
    }
  }
}
