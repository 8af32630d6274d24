import { el, fixed, table } from "../../lib/dom.js";
import { asText, axis, dots, draw, identity } from "../../lib/plot.js";

const KEY =
  "Each subject is judged by maps fitted without them. RMSE and absolute R² are of the estimates as scgweb gives them. " +
  "R² of changes first removes each subject's own offset, so it says only how well changes are followed.";

async function showTarget(container, name, positions, scores) {
  const rows = positions.map((position, i) => [
    position, `${scores.subjects[i]}`, fixed(scores.rmse_ms[i], 1), fixed(scores.r2_absolute[i], 2), fixed(scores.r2[i], 2),
  ]);
  const matrix = positions.map((position, i) => [
    position, ...scores.matrix_r2[i].map((value, j) => el(i === j ? "b" : "span", {}, fixed(value, 2))),
  ]);
  const plot = el("div");
  const tables = el(
    "div",
    { class: "stack scroll" },
    table(["Position", "Subjects", "RMSE (ms)", "Absolute R²", "R² of changes"], rows),
    el("h3", {}, "R² of changes, by the map used (rows) and the sensor's position (columns)"),
    table(["Map", ...positions], matrix),
  );
  container.append(el("h2", {}, name), el("div", { class: "columns" }, tables, plot));
  const traces = [...Map.groupBy(scores.points, (point) => point.position)].map(([position, points]) =>
    dots(points.map((point) => point.true), points.map((point) => point.estimated), undefined, { name: asText(position), opacity: 0.6 }),
  );
  await draw(plot, [...traces, identity(scores.points.map((point) => point.true))], {
    height: 480, showlegend: true, xaxis: axis("Reference (ms)"), yaxis: axis("Held-out estimate (ms)"),
  });
}

export async function showEvaluation(container, { positions, ao, ac }) {
  container.append(el("p", { class: "muted" }, KEY));
  for (const [name, scores] of [["R-to-AO", ao], ["R-to-AC", ac]]) {
    if (scores.points.length) await showTarget(container, name, positions, scores);
    else container.append(el("h2", {}, name), el("p", { class: "empty" }, "Too few beats had this mark, so it has no map."));
  }
}
