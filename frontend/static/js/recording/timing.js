// The Timing tab: the averaged beat with its four marks, and the intervals over time.
import { send } from "../lib/api.js";
import { byId, el, figure, fixed, onKeys, pageData, showError } from "../lib/dom.js";
import { BLUE, ORANGE, axis, dots, draw, line, onPoint, timeAxis } from "../lib/plot.js";
import { BeatView, MARKS, inOrder } from "../scoring/beat_view.js";
import { showMarkList } from "../scoring/mark_list.js";
import { INTERVALS } from "./intervals.js";
import { stageResults } from "./status.js";

const recording = pageData("recording");
const fromR = Boolean(recording.run.summary.ecg);
const timing = await stageResults("timing");
const nameOf = (interval) => (fromR ? interval.name : (interval.withoutEcg ?? interval.name));

function showMedians() {
  const measured = INTERVALS.flatMap((interval) => [recording.run.summary.scg && interval, timing.icg && interval.icg]).filter(Boolean);
  const figures = measured.map((interval) => {
    const [, lower, median, upper] = timing.percentiles[interval.column] ?? [];
    return figure(`Median ${nameOf(interval)}`, fixed(median), median == null ? "not identified" : `ms (quartiles ${fixed(lower)}–${fixed(upper)})`);
  });
  byId("medians").append(...figures);
}

async function drawIntervals() {
  const { trend } = timing;
  const known = (each) => each && trend[each.column].some((value) => value != null);
  const rows = INTERVALS.filter((interval) => known(interval) || known(interval.icg));
  if (!rows.length) return byId("intervals").append(el("p", { class: "empty" }, "No beat has marks that could be identified."));
  const xaxis = timeAxis([0, recording.duration_s], { beatsPerPoint: trend.beats_per_point, anchor: "free", position: 0 });
  const layout = { height: 90 + 130 * rows.length, showlegend: Boolean(timing.icg), xaxis };
  const traces = rows.flatMap((interval, row) => {
    const suffix = row ? row + 1 : "";
    layout[`yaxis${suffix}`] = axis(`${nameOf(known(interval) ? interval : interval.icg)} (ms)`, { domain: [1 - (row + 0.9) / rows.length, 1 - row / rows.length] });
    const common = { yaxis: `y${suffix}`, showlegend: !row, hovertemplate: "%{x:.1f} s: %{y:.1f} ms<extra></extra>" };
    const scg = dots(trend.time_s, trend[interval.column], BLUE, { ...common, name: "SCG", marker: { color: BLUE, size: 3.5 } });
    if (!known(interval.icg)) return [scg];
    const icg = line(trend.time_s, trend[interval.icg.column], ORANGE, { ...common, name: "ICG B and X, rolling average" });
    return known(interval) ? [scg, icg] : [icg];
  });
  await draw(byId("intervals"), traces, layout);
  onPoint(byId("intervals"), (point) => location.assign(`/recordings/${recording.id}/?t=${point.x}`));
}

function editMarks() {
  let marks = { ...timing.marks_ms };
  let active = "ao";
  const listed = (values) => Object.keys(MARKS).map((name) => ({ name, ms: values[name], active: name === active }));
  const preview = (ms) => view.setMarks(listed({ ...marks, [active]: ms }));
  const view = new BeatView(byId("average"), {
    onPress: (ms, grabbed) => {
      active = grabbed ?? active;
      preview(ms);
    },
    onDrag: preview,
    onRelease: (ms) => place(active, ms),
    onCancel: render,
  });

  function place(name, ms) {
    const changed = { ...marks, [name]: ms };
    active = name;
    if (inOrder(listed(changed))) marks = changed;
    else showError("The marks must stay in the order MC, IM, AO, AC.");
    render();
  }

  function render() {
    view.setMarks(listed(marks));
    byId("save-marks").disabled = Object.keys(MARKS).every((name) => marks[name] === timing.marks_ms[name]);
    showMarkList(byId("marks"), listed(marks), { choose: (name) => place(name, marks[name]), clear: (name) => place(name, null) });
  }

  const { start_s: start, step_s: step, values } = timing.average;
  view.show({ traces: { scg: timing.average, ecg: timing.ecg_average }, fromR, rangeMs: [start * 1000, (start + step * values.length) * 1000] });
  render();
  const move = (to) => () => marks[active] != null && place(active, to(marks[active]));
  onKeys({ arrowleft: move((ms) => ms - 1), arrowright: move((ms) => ms + 1), s: move((ms) => view.peakNear(ms)) });
  byId("save-marks").onclick = async () => {
    const body = Object.fromEntries(Object.keys(MARKS).map((name) => [`${name}_ms`, marks[name] ?? null]));
    await send("PUT", `recordings/${recording.id}/marks/`, { ...body, base_revision: timing.marks_revision });
    location.reload();
  };
}

showMedians();
if (timing.average) editMarks();
drawIntervals();
