// Everyone's unblinded scores of one recording against one of the machine's.
import { byId } from "../lib/dom.js";
import { SYMBOLS, asText, axis, draw, onPoint } from "../lib/plot.js";

export async function drawComparison(scores, openBeat) {
  const { value: measure, selectedOptions } = byId("measure");
  const paired = scores.filter((row) => row.score != null && row.machine?.[measure] != null);
  const unpaired = scores.filter((row) => row.score != null).length - paired.length;
  byId("no-scores").hidden = paired.length > 0;
  byId("comparison").hidden = !paired.length;
  byId("comparison-note").textContent =
    (paired.length ? `${paired.length} unblinded. Click one to open its beat.` : "") +
    (unpaired ? ` ${unpaired} more are kept, but are of another channel or have no machine value.` : "");
  if (!paired.length) return;
  const traces = [...new Set(paired.map((row) => row.user))].map((user, i) => {
    const rows = paired.filter((row) => row.user === user);
    return {
      name: asText(user),
      x: rows.map((row) => row.machine[measure]),
      y: rows.map((row) => row.score),
      customdata: rows.map((row) => row.time_s),
      mode: "markers",
      marker: { size: 9, opacity: 0.8, symbol: SYMBOLS[i % SYMBOLS.length] },
      hovertemplate: "Beat at %{customdata:.2f} s<br>human %{y:.2f}, machine %{x:.2f}<extra></extra>",
    };
  });
  await draw(byId("comparison"), traces, {
    height: 360,
    showlegend: true,
    xaxis: axis(selectedOptions[0].text),
    yaxis: axis("Human score", { range: [-0.05, 1.05] }),
  });
  onPoint(byId("comparison"), (point) => openBeat(point.customdata));
}
