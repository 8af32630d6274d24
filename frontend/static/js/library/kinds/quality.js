import { el, fixed, table } from "../../lib/dom.js";

export function showEvaluation(container, { held_out: heldOut, unfitted }) {
  const row = (label, errors) => [label, fixed(errors.mean_absolute_error, 3), fixed(errors.r2, 2)];
  container.append(
    el("h2", {}, "Against the raters' scores"),
    table(["Quality", "Mean error", "R²"], [row("Fitted, on held-out subjects", heldOut), row("Unfitted", unfitted)]),
  );
}
