// A subject's averaged beats, and their sessions side by side.
import { get } from "../lib/api.js";
import { boxes } from "../lib/boxes.js";
import { byId } from "../lib/dom.js";
import { INTERVALS, withUnit } from "../recording/intervals.js";
import { drawStack, listenTo, rowsOf } from "../review/stack.js";

const section = byId("sessions");
const { recordings } = await get(`subjects/${section.dataset.subject}/timing/`);
const shared = (row) => recordings.some((other) => other !== row && other.session === row.session);
const label = (row) => row.session + (shared(row) ? `: ${row.name}` : "") + (row.simulated ? " (simulated)" : "");

const plots = INTERVALS.flatMap(({ column, name, withoutEcg, unit, decimals }) => {
  const measured = recordings.filter((row) => row.percentiles[column] && (row.from_r || !withoutEcg));
  const groups = measured.map((row) => ({ label: label(row), percentiles: row.percentiles[column], url: `/recordings/${row.recording}/timing/` }));
  return groups.length ? [boxes(groups, { title: withUnit(name, unit), decimals })] : [];
});
section.hidden = !plots.length;
section.querySelector(".columns").append(...plots);

const rows = rowsOf(await get(`subjects/${section.dataset.subject}/marks/`));
const plot = byId("beats").querySelector("svg");
byId("beats").hidden = !rows.length;
drawStack(plot, rows);
listenTo(plot, { onChoose: (index) => location.assign(`${byId("beats").dataset.review}#${rows[index].recording.id}`) });
