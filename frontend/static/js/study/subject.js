// A subject's sessions side by side.
import { get } from "../lib/api.js";
import { byId, el } from "../lib/dom.js";
import { axis, boxes } from "../lib/plot.js";
import { INTERVALS } from "../recording/intervals.js";

const section = byId("sessions");
const { recordings } = await get(`subjects/${section.dataset.subject}/timing/`);
const shared = (row) => recordings.some((other) => other !== row && other.session === row.session);
const label = (row) => row.session + (shared(row) ? `: ${row.name}` : "") + (row.simulated ? " (simulated)" : "");

const plots = INTERVALS.map(({ column, name, withoutEcg }) => {
  const measured = recordings.filter((row) => row.percentiles[column] && (row.from_r || !withoutEcg));
  return { name, node: el("div"), groups: measured.map((row) => ({ label: label(row), percentiles: row.percentiles[column] })) };
}).filter(({ groups }) => groups.length);
section.hidden = !plots.length;
section.querySelector(".columns").append(...plots.map(({ node }) => node));
for (const { node, groups, name } of plots) boxes(node, groups, axis(`${name} (ms)`));
