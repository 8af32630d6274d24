// The PEP calibrations with their errors, and a recording's calibrated PEP over time.
import { el, figure, fixed, note, percent, table } from "../../lib/dom.js";
import { BLUE, GREY, SERIES, axis, dots, draw, line, timeAxis } from "../../lib/plot.js";

const CURVES = ["linear", "quadratic", "cubic"];
const scrolling = (content) => el("div", { class: "scroll" }, content);

function plotCalibration(node, { ao_ms: ao, b_ms: b, range_ms: [low, high], curves }) {
  const places = Array.from({ length: 41 }, (_, i) => i / 20 - 1);
  const x = places.map((place) => low + ((place + 1) / 2) * (high - low));
  const fitted = CURVES.map((name, i) => {
    const y = places.map((place) => curves[name].coefficients.reduce((sum, factor, power) => sum + factor * place ** power, 0));
    return line(x, y, SERIES[i], { name: `${name}, r = ${fixed(curves[name].r, 2)}`, hoverinfo: "skip" });
  });
  draw(node, [dots(ao, b, GREY, { name: "averages", hoverinfo: "x+y" }), ...fitted], {
    showlegend: true,
    xaxis: axis("R-to-AO (ms)"),
    yaxis: axis("R-to-B of the ICG (ms)"),
  });
}

function errorTable(calibrations) {
  const rows = calibrations.map((row) => [
    row.subject, row.position, row.averages, row.range_ms.map((ms) => fixed(ms)).join("–"),
    ...CURVES.map((name) => fixed(row.curves[name].error_ms, 1)), fixed(row.constant_error_ms, 1), percent(row.untested_share),
  ]);
  return table(["Subject", "Position", "Averages", "R-to-AO (ms)", "Linear", "Quadratic", "Cubic", "A constant", "Out of range"], rows, 2);
}

function wrongPosition(rows) {
  if (!rows.length) return [note("This needs a subject calibrated at the centre and at another position.")];
  const positions = [...new Set(["centre", ...rows.flatMap((row) => Object.keys(row.errors_ms))])];
  const cells = rows.map((row) => [row.subject, row.curve, ...positions.map((position) => fixed(row.errors_ms[position], 1))]);
  return [
    note("The centre's calibration, used on each position. Only this table extrapolates, to show what withholding prevents."),
    scrolling(table(["Subject", "Curve", ...positions], cells, 2)),
  ];
}

export function showEvaluation(container, { calibrations, wrong_position: wrong, notes, curve }) {
  const plot = el("div");
  const options = calibrations.map((row, i) => el("option", { value: i }, `${row.subject}, ${row.position}`));
  const choice = el("select", { onchange: () => plotCalibration(plot, calibrations[choice.value]) }, options);
  const leftOut = el("details", {}, el("summary", {}, `What was left out (${notes.length})`), notes.map(note));
  choice.value = Math.max(calibrations.findIndex((row) => row.position === "centre"), 0);
  container.replaceChildren(
    ...(notes.length ? [leftOut] : []),
    el("div", { class: "row" }, el("label", {}, "Calibration", choice)),
    plot,
    el("h3", {}, "Held-out mean absolute error (ms)"),
    note(`Each fifth of the time is held out in turn, and averages outside the range of the rest are not scored. Later sessions use the ${curve} curve, and may err by more.`),
    scrolling(errorTable(calibrations)),
    el("h3", {}, "Mean absolute error under the wrong position (ms)"),
    ...wrongPosition(wrong),
  );
  plotCalibration(plot, calibrations[choice.value]);
}

export function showFinding(container, details) {
  if (!details.trend) return;
  const { time_s: time, pep_ms: pep, beats_per_point: perPoint } = details.trend;
  const plot = el("div");
  const figures = [
    figure("Median R-to-B", fixed(details.median_ms), "ms"),
    figure("Held-out error at calibration", fixed(details.error_ms, 1), "ms"),
    figure("Outside the calibrated range", details.outside_range, "beats"),
    figure("Unusable or without AO", details.untimed, "beats"),
  ];
  container.replaceChildren(el("dl", { class: "figures" }, figures), plot);
  draw(plot, [dots(time, pep, BLUE, { hovertemplate: "%{x:.0f} s: %{y:.1f} ms<extra></extra>" })], {
    height: 260,
    xaxis: timeAxis([0, time.at(-1)], { beatsPerPoint: perPoint, range: [0, time.at(-1)] }),
    yaxis: axis("Calibrated R-to-B (ms)"),
  });
}
