// The Course tab: every window's marks over time, and one window's averaged beat, to be corrected.
import { get, newestOnly, send } from "../lib/api.js";
import { byId, el, fixed, onKeys, pageData, percent } from "../lib/dom.js";
import { forget, keep, recall } from "../lib/kept.js";
import { BLUE, INK, ORANGE, axis, band, draw, line, onClickAtX, timeAxis } from "../lib/plot.js";
import { MarkEditor, confirmed } from "../viewer/mark_editor.js";
import { stageResults } from "./status.js";

const MOVEMENT_SHADES = { light: "rgba(240, 200, 0, 0.16)", walking: "rgba(230, 110, 0, 0.2)" };
const CHOSEN_SHADE = "rgba(0, 114, 178, 0.08)";
const LEAST_RANGE_MS = 30; // or a steady mark's jitter would look like a change

const recording = pageData("recording");
const { ecg, scg } = recording.run.summary;
const route = (name) => `recordings/${recording.id}/${name}/`;
const [{ windows }, activity] = await Promise.all([stageResults("windows"), get(route("activity"))]);
const PANELS = [
  [ecg ? "R-to-AO" : "AO", BLUE, (each) => each.ao_ms],
  [ecg ? "R-to-AC" : "AC", ORANGE, (each) => each.ac_ms],
  ["LVET", INK, (each) => (each.ao_ms == null || each.ac_ms == null ? null : each.ac_ms - each.ao_ms)],
];
let chosen, editor;
let moved = {};

function rangeOf(values) {
  const known = values.filter((value) => value != null);
  if (!known.length) return undefined;
  const [least, most] = [Math.min(...known), Math.max(...known)];
  const half = 0.55 * Math.max(most - least, LEAST_RANGE_MS);
  return [(least + most) / 2 - half, (least + most) / 2 + half];
}

function drawCourse() {
  const shapes = activity.movement
    .filter(({ label }) => label in MOVEMENT_SHADES)
    .map((span) => band(span.start_s, span.end_s, MOVEMENT_SHADES[span.label]));
  const layout = {
    height: 330,
    xaxis: timeAxis([0, recording.duration_s], {
      anchor: "free",
      position: 0,
      range: [0, recording.duration_s],
    }),
    shapes: [
      ...shapes,
      band(chosen.start_s, chosen.end_s, CHOSEN_SHADE, { line: { color: BLUE, width: 1.5 } }),
    ],
  };
  const times = windows.flatMap((each) => [each.start_s, each.end_s, null]);
  const traces = PANELS.map(([name, color, valueOf], row) => {
    const [suffix, values] = [row ? row + 1 : "", windows.map(valueOf)];
    layout[`yaxis${suffix}`] = axis(`${name} (ms)`, {
      domain: [1 - (row + 0.88) / PANELS.length, 1 - row / PANELS.length],
      range: rangeOf(values),
    });
    return line(
      times,
      values.flatMap((ms) => [ms, ms, null]),
      color,
      {
        yaxis: `y${suffix}`,
        line: { color, width: 2.5 },
        hovertemplate: "%{y:.0f} ms<extra></extra>",
      },
    );
  });
  return draw(byId("course"), traces, layout);
}

const draftTopic = () => `window-marks:${recording.id}:${scg}/${ecg ?? ""}:${chosen.start_s.toFixed(2)}`;
const marksShown = () => ({ ao_ms: chosen.ao_ms, ac_ms: chosen.ac_ms, ...moved });

function change(changes) {
  moved = Object.fromEntries(
    Object.entries({ ...moved, ...changes }).filter(([field, ms]) => ms !== chosen[field]),
  );
  const isMoved = Object.keys(moved).length > 0;
  if (isMoved) keep(draftTopic(), moved);
  else forget(draftTopic());
  byId("save-marks").disabled = byId("unsaved").hidden = !isMoved;
  editor.render(marksShown());
}

const loadBeat = newestOnly((beat) => {
  const traces = {
    scg: { ...beat.scg_axis, values: beat.scg },
    ecg: beat.ecg && { ...beat.ecg_axis, values: beat.ecg },
  };
  byId("window-title").textContent = `${fixed(chosen.start_s)} to ${fixed(chosen.end_s)} s`;
  byId("window-note").textContent =
    `The weighted average of ${chosen.beats} beats, of which ${chosen.usable_beats} are usable alone.`;
  byId("window-confidence").textContent =
    `Confidence: AO ${percent(chosen.ao_confidence)}, AC ${percent(chosen.ac_confidence)}.`;
  editor.show({ traces, fromR: Boolean(ecg) }, marksShown());
  change({});
});

function choose(window) {
  if (!window) return undefined;
  chosen = window;
  moved = recall(draftTopic()) ?? {};
  history.replaceState(null, "", `?t=${chosen.start_s.toFixed(3)}`);
  loadBeat(route("window-beat"), { time_s: (chosen.start_s + chosen.end_s) / 2 });
  return drawCourse();
}

function nearest(time) {
  const distance = (each) =>
    Math.abs((each.start_s + each.end_s) / 2 - time) - (each.end_s - each.start_s) / 2;
  return windows.reduce((best, each) => (distance(each) < distance(best) ? each : best));
}

function correctionTag(window) {
  const withdraw = async () => {
    if (!confirm("Withdraw this correction?")) return;
    await send("DELETE", `${route("window-marks")}?time_s=${window.start_s}`);
    location.reload();
  };
  return el(
    "span",
    { class: "tag" },
    el(
      "button",
      { class: "link", onclick: () => choose(window) },
      `From ${fixed(window.start_s)} s, by ${window.marked_by}`,
    ),
    el("button", { class: "link danger", onclick: withdraw }, "Withdraw"),
  );
}

async function save() {
  if (!confirmed(editor.doubts)) return;
  await send("PUT", route("window-marks"), {
    time_s: chosen.start_s,
    ...moved,
    base_revision: chosen.marks_revision,
  });
  forget(draftTopic());
  location.reload();
}

async function start() {
  byId("desk").hidden = false;
  editor = new MarkEditor(byId("average"), ["ao", "ac"], { kind: "average", onChange: change });
  const step = (by) => () => choose(windows[windows.indexOf(chosen) + by]);
  [byId("earlier").onclick, byId("later").onclick] = [step(-1), step(1)];
  onKeys({ ...editor.keys, ",": step(-1), ".": step(1) });
  byId("discard").onclick = () => change({ ao_ms: chosen.ao_ms, ac_ms: chosen.ac_ms });
  byId("save-marks").onclick = save;
  byId("window-corrections").append(...windows.filter((each) => each.marked_by).map(correctionTag));
  const asked = parseFloat(new URLSearchParams(location.search).get("t"));
  const firstMarked = windows.find((each) => each.ao_ms != null) ?? windows[0];
  await choose(Number.isFinite(asked) ? nearest(asked + 0.01) : firstMarked);
  onClickAtX(byId("course"), (time) => choose(nearest(time)));
}

if (windows.length) await start();
else {
  const why = recording.run.outdated
    ? "An older version made this analysis."
    : "Nothing repeats with the heartbeat.";
  byId("course").append(el("p", { class: "empty" }, `There are no windows. ${why}`));
}
