import { el, fixed, table } from "../../lib/dom.js";
import { asText, axis, draw } from "../../lib/plot.js";

export function showEvaluation(container, { subjects }) {
  const plot = el("div");
  const rows = subjects.map((row) => [row.subject, `${row.beats}`, fixed(row.sqi, 3), fixed(row.shipped_sqi, 3)]);
  container.append(
    el("h2", {}, "The templates"),
    plot,
    el("p", { class: "muted" }, "A higher SQI means that the subject's usable beats are more like the other templates. SQIs from different sets are not comparable."),
    table(["Subject", "Beats", "Median SQI, own template left out", "With the shipped set"], rows),
  );
  const traces = subjects.map((row) => ({ y: row.template, x0: -60, dx: 4, name: asText(row.subject), mode: "lines", line: { width: 1.2 } }));
  return draw(plot, traces, { showlegend: subjects.length <= 12, xaxis: axis("Time in the beat (ms)"), yaxis: axis("Scaled to its peak") });
}
