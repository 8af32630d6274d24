// The Signals tab: wires the toolbar and the plots together.
import { get, newestOnly } from "../lib/api.js";
import { byId, el, fixed, onKeys, pageData, refreshParts } from "../lib/dom.js";
import { loadPlotly, onClickAtX, onPoint } from "../lib/plot.js";
import { drawAlignment, drawOverlay, drawTrend } from "./beat_plots.js";
import { Corrections } from "./corrections.js";
import { SpanEditor } from "./spans.js";
import { lateMarks } from "./status.js";
import { LONGEST_BEAT_S } from "./trace_plot.js";
import { Traces } from "./traces.js";

const MOST_CHANNELS = 16;
const FIRST_WINDOW_S = 5;
const recording = pageData("recording");
const summary = recording.run?.summary ?? {};
const route = (name) => `recordings/${recording.id}/${name}/`;
const timeLabel = summary.ecg ? "Time from R (ms)" : "Time in the beat (ms)";
let trend = null;
let trendTimer = null;
let plotlyLoaded = null;

function firstChannels() {
  const analysed = [summary.ecg, summary.scg, summary.icg, summary.pcg, summary.pulse].filter(Boolean);
  return analysed.length ? analysed : recording.channels.slice(0, 4).map((channel) => channel.name);
}

const traces = new Traces(byId("traces"), recording, firstChannels(), {
  onRange: showTrendAtRest,
  onClick: (time) => (corrections.mode ? corrections.applyAt(time) : inspect(time)),
  onDrawn: (start, end) => spans.setTimes(start, end),
  onHover: (time) => (byId("pointer").textContent = time == null ? "" : `${time.toFixed(3)} s`),
});
const spans = new SpanEditor(recording, traces, showTrend);

const corrections = new Corrections(recording, traces, async () => {
  trend = await get(route("trend"));
  await Promise.all([traces.show(), refreshParts()]);
});

function showTrend() {
  if (trend && window.Plotly) drawTrend(byId("trend"), trend, recording, traces.range, traces.spans);
}

/** The trend has thousands of points, so drawing it at every step would hold the traces up. */
function showTrendAtRest() {
  clearTimeout(trendTimer);
  if (byId("trend")?.data) trendTimer = setTimeout(showTrend, 300);
  else showTrend();
}

const loadBeat = newestOnly(async (beat) => {
  await plotlyLoaded;
  byId("beat-title").textContent = `Shape of beat ${beat.number}`;
  const [kind, verdict] = beat.usable ? ["usable", "usable"] : ["poor", "not usable"];
  byId("beat-verdict").replaceChildren(el("span", { class: `chip ${kind}` }, verdict));
  byId("beat-values").textContent = `At ${beat.time_s.toFixed(2)} s, with a quality of ${fixed(beat.quality, 2)}. ${beat.reason_text}`;
  byId("score-beat").href = `/recordings/${recording.id}/score/?t=${beat.time_s}`;
  byId("alignment").hidden = !beat.alignment;
  if (beat.alignment) drawAlignment(byId("alignment"), beat.alignment, timeLabel);
  traces.selected = [beat.time_s, Math.min(beat.next_s ?? Infinity, beat.time_s + LONGEST_BEAT_S)];
  if (beat.time_s < traces.range[0] - LONGEST_BEAT_S || beat.time_s > traces.range[1]) traces.centre(beat.time_s);
  else traces.render();
});

function inspect(time) {
  if (!summary.scg) return;
  // Prefer the beat that was clicked to the one whose start is nearest.
  loadBeat(route("beat"), { time_s: Math.max(0, traces.beatAt(time) ?? time) });
}

async function showOverlay() {
  const overlay = await get(route("overlay"));
  byId("overlay-note").textContent = `${overlay.beats.length} of ${overlay.total}, spread over the recording`;
  await drawOverlay(byId("overlay"), overlay, timeLabel);
  onPoint(byId("overlay"), (point) => loadBeat(route("beat"), { time_s: point.data.meta }));
}

function wireToolbar() {
  const step = (direction) => traces.show(...traces.range.map((time) => time + direction * 0.8 * traces.length));
  byId("earlier").onclick = () => step(-1);
  byId("later").onclick = () => step(1);
  onKeys({ arrowleft: () => step(-1), arrowright: () => step(1) });
  for (const button of document.querySelectorAll("[data-length]")) {
    button.onclick = () => traces.centre(traces.range[0] + traces.length / 2, Number(button.dataset.length));
  }
  byId("locked").onchange = (event) => traces.lock(event.target.checked);
  byId("filtered").onchange = (event) => {
    traces.filtered = event.target.checked;
    traces.show();
  };
  const box = ({ name }) => el("input", { type: "checkbox", value: name, checked: traces.channels.includes(name) });
  byId("channels").append(...recording.channels.map((channel) => el("label", { class: "check" }, box(channel), channel.name)));
  byId("channels").onchange = (event) => {
    const chosen = [...byId("channels").querySelectorAll(":checked")].map((input) => input.value);
    if (!chosen.length || chosen.length > MOST_CHANNELS) event.target.checked = !event.target.checked;
    else {
      traces.channels = chosen;
      traces.show();
    }
  };
}

const afterPaint = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));

wireToolbar();
const asked = parseFloat(new URLSearchParams(location.search).get("t"));
const opening = Math.max(0, Number.isFinite(asked) ? asked : Number(byId("traces").dataset.opening));
await traces.centre(opening + 0.5, FIRST_WINDOW_S);
lateMarks.then(() => traces.show());
(recording.run ? spans.loadSensed() : Promise.resolve()).then(() => spans.load());
corrections.load();
if (recording.run) {
  plotlyLoaded = afterPaint().then(() => loadPlotly(byId("trend").dataset.plotly));
  if (summary.scg) loadBeat(route("beat"), { time_s: opening });
  [trend] = await Promise.all([get(route("trend")), plotlyLoaded]);
  showTrend();
  onClickAtX(byId("trend"), (time) => traces.centre(time, Math.min(traces.length, 60)).then(() => inspect(time)));
  if (summary.scg) showOverlay();
}
