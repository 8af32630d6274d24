// The Timing tab: the averaged beat with its marks, and the intervals over time.
import { get, send } from "../lib/api.js";
import { byId, el, figure, fixed, onKeys, pageData } from "../lib/dom.js";
import { forget, keep, recall } from "../lib/kept.js";
import { BLUE, SERIES, axis, dots, draw, onPoint, timeAxis } from "../lib/plot.js";
import { draftTopic, sceneOf, valuesOf } from "../viewer/average.js";
import { MarkEditor, confirmed } from "../viewer/mark_editor.js";
import { MARKS } from "../viewer/marks.js";
import { INTERVALS, withUnit } from "./intervals.js";
import { stageResults } from "./status.js";
import { runnerUpGuides, showOffers, showWaves } from "./waves.js";

const recording = pageData("recording");
const fromR = Boolean(recording.run.summary.ecg);
const timing = await stageResults("timing");
const nameOf = (interval) => (fromR ? interval.name : (interval.withoutEcg ?? interval.name));

function showMedians() {
  const own = recording.run.summary.scg ? INTERVALS.filter(({ needsEcg }) => fromR || !needsEcg) : [];
  const references = INTERVALS.flatMap((interval) => interval.references).filter(
    ({ column }) => timing.percentiles[column],
  );
  const figures = [...own, ...references].map(({ unit = "ms", decimals, ...interval }) => {
    const [, lower, median, upper] = timing.percentiles[interval.column] ?? [];
    const spread = `${unit} (${fixed(lower, decimals)}–${fixed(upper, decimals)})`;
    return figure(nameOf(interval), fixed(median, decimals), median == null ? "not identified" : spread);
  });
  const key = el(
    "div",
    { class: "push" },
    el("dt", {}, timing.from_windows ? "Median of the windows" : "Median of the beats"),
    el("dd", {}, el("small", {}, "(quartiles)")),
  );
  byId("medians").append(...figures, key);
}

async function drawIntervals() {
  const { trend } = timing;
  const known = ({ column }) => trend[column].some((value) => value != null);
  const rows = INTERVALS.filter(
    (interval) => interval.unit && [interval, ...interval.references].some(known),
  );
  if (!rows.length)
    return byId("intervals").append(
      el("p", { class: "empty" }, "No beat has marks that could be identified."),
    );
  const references = rows.flatMap((interval) => interval.references.filter(known));
  const xaxis = timeAxis([0, recording.duration_s], {
    beatsPerPoint: trend.beats_per_point,
    anchor: "free",
    position: 0,
  });
  const layout = { height: 90 + 130 * rows.length, showlegend: references.length > 0, xaxis };
  const traces = rows.flatMap((interval, row) => {
    const suffix = row ? row + 1 : "";
    layout[`yaxis${suffix}`] = axis(withUnit(nameOf(interval), interval.unit), {
      domain: [1 - (row + 0.9) / rows.length, 1 - row / rows.length],
    });
    const series = (column, color, more) =>
      dots(trend.time_s, trend[column], color, {
        yaxis: `y${suffix}`,
        marker: { color, size: 3.5 },
        hovertemplate: "%{x:.1f} s: %{y:.1f} ms<extra></extra>",
        ...more,
      });
    return [
      series(interval.column, BLUE, { name: "SCG", showlegend: !row }),
      ...interval.references
        .filter(known)
        .map((each) => series(each.column, SERIES[1 + references.indexOf(each)], { name: each.name })),
    ];
  });
  await draw(byId("intervals"), traces, layout);
  onPoint(byId("intervals"), (point) => location.assign(`/recordings/${recording.id}/?t=${point.x}`));
}

function editMarks() {
  const [saved, topic] = [valuesOf(timing), draftTopic(recording.id, timing)];
  let values = { ...saved, ...recall(topic) };
  const editor = new MarkEditor(byId("average"), Object.keys(MARKS), {
    kind: "average",
    onChange: change,
    // The machine's other points only follow from AO and AC, so they must not stand in their way.
    yields: (name) => !["ao", "ac"].includes(name) && values[`${name}_ms`] === timing.proposed_ms[name],
  });

  function change(changes) {
    values = { ...values, ...changes };
    const moved = Object.entries(values).filter(([field, ms]) => ms !== saved[field]);
    if (moved.length) keep(topic, Object.fromEntries(moved));
    else forget(topic);
    byId("save-marks").disabled = byId("unsaved").hidden = !moved.length;
    editor.render(values);
  }

  editor.show({ ...sceneOf(timing), fromR }, values);
  editor.setGuides(runnerUpGuides(timing));
  change({});
  get(`recordings/${recording.id}/average-layers/`).then((layers) =>
    editor.view.show({ ...sceneOf(timing, layers), fromR }),
  );
  showWaves(byId("waves"), recording, timing);
  showOffers(byId("offers"), recording).then((offered) => offered.length && editor.setGuides(offered));
  onKeys(editor.keys);
  byId("discard").onclick = () => change(saved);
  byId("save-marks").onclick = async () => {
    if (!confirmed(editor.doubts)) return;
    await send("PUT", `recordings/${recording.id}/marks/`, {
      ...values,
      base_revision: timing.marks_revision,
    });
    forget(topic);
    location.reload();
  };
}

showMedians();
if (timing.average) editMarks();
drawIntervals();
