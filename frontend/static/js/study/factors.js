// Subjects and sensor positions in one PCA space of their factors.
import { newestOnly } from "../lib/api.js";
import { byId, percent } from "../lib/dom.js";
import { SYMBOLS, asText, axis, draw, onPoint } from "../lib/plot.js";

async function drawBy(field, { groups, shares }) {
  const traces = [...Map.groupBy(groups, (group) => group[field] || "unknown")].sort().map(([name, members], i) => ({
    name: asText(name),
    x: members.flatMap((group) => group.x),
    y: members.flatMap((group) => group.y),
    customdata: members.flatMap((group) => group.x.map(() => group.recording)),
    mode: "markers",
    marker: { size: 5, opacity: 0.7, symbol: SYMBOLS[i % SYMBOLS.length] },
    hoverinfo: "name",
  }));
  const [xaxis, yaxis] = shares.map((share, i) => axis(`Component ${i + 1} (${percent(share)} of the variance)`));
  await draw(byId(`by-${field}`), traces, { height: 480, showlegend: traces.length <= 16, xaxis, yaxis });
  onPoint(byId(`by-${field}`), (point) => location.assign(`/recordings/${point.customdata}/factors/`));
}

const load = newestOnly((compared) => {
  const any = compared.groups.length > 0;
  [byId("none").hidden, byId("plots").hidden] = [any, !any];
  const whose = compared.simulated ? "simulated recordings" : "recordings";
  byId("note").textContent = any ? `Up to 40 beats from each of the newest 100 ${whose}, by ${compared.model}. Click one to open it.` : "";
  if (any) for (const field of ["subject", "position"]) drawBy(field, compared);
});
const show = () => load(`studies/${byId("factors").dataset.study}/factors/`, { simulated: byId("simulated").checked });
byId("simulated").onchange = show;
show();
