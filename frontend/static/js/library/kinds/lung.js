// Lung volume: held-out scores by number of bins, the bins themselves, and each phase's average.
import { el, fixed, note, percent, table } from "../../lib/dom.js";
import { BLUE, GREY, INK, ORANGE, axis, dots, draw, line, timeAxis } from "../../lib/plot.js";

const SCHEMES = [
  ["contiguous", "Folds contiguous in time", "Each tenth of a subject's events is held out in turn."],
  ["shuffled", "Shuffled folds, as in the paper", "A held-out event's neighbours are trained on, which can flatter."],
];
const BINNINGS = [["equal", "Equal width", GREY], ["adaptive", "Adaptive", BLUE]];
const eventAxes = () => ({ xaxis: axis("Time from the beat (ms)"), yaxis: axis("SCG (multiples of its RMS)") });
const card = (title, ...children) => el("section", { class: "stack" }, el("h2", {}, title), ...children);
const scrolling = (...parts) => el("div", { class: "scroll" }, table(...parts));
const spread = ([mean, deviation]) => fixed(mean, 2) + (deviation == null ? "" : ` ± ${fixed(deviation, 2)}`);

function drawPhases(node, phases) {
  const traces = [["high", "High", ORANGE], ["low", "Low", BLUE]].map(([phase, name, colour]) =>
    line(phases.time_ms, phases[phase].average, colour, { name: `${name} lung volume (${Number(phases[phase].events)} events)` }));
  draw(node, traces, { ...eventAxes(), showlegend: true });
}

function drawBins(node, subject, [binning, name]) {
  const { edges_ms: edges, means } = subject.bins[binning];
  const steps = { name: `${name}: means of ${means.length} bins`, line: { color: BLUE, width: 1.6, shape: "hv" } };
  const shapes = edges.map((x) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, layer: "below", line: { color: "#c5ced7", width: 1 } }));
  const traces = [line(subject.phases.time_ms, subject.bins.average, INK, { name: "Average event" }), line(edges, [...means, means.at(-1)], BLUE, steps)];
  const { xaxis, yaxis } = eventAxes();
  draw(node, traces, { xaxis: { ...xaxis, showgrid: false }, yaxis, shapes, showlegend: true, height: 260 });
}

function showScheme(node, rows, [scheme, title, meaning]) {
  const cells = rows.map((row) => [row.bins, ...["accuracy", "f1"].flatMap((name) => BINNINGS.map(([binning]) => spread(row[scheme][binning][name])))]);
  const plot = el("div");
  const headings = ["Bins", "Accuracy, equal", "Accuracy, adaptive", "F1, equal", "F1, adaptive"];
  node.append(el("h2", {}, title), note(`${meaning} Mean ± SD over subjects.`), scrolling(headings, cells), plot);
  const counts = rows.map((row) => row.bins);
  const traces = BINNINGS.map(([binning, name, colour]) =>
    line(counts, rows.map((row) => row[scheme][binning].accuracy[0]), colour, { name, mode: "lines+markers" }));
  const yaxis = axis("Accuracy", { tickformat: ".0%", range: [0.3, 1.02] });
  draw(plot, traces, { height: 220, showlegend: true, xaxis: axis("Bins", { type: "log", tickvals: counts }), yaxis });
}

export function showEvaluation(container, { table: rows, subjects, binning, bins, left_out: leftOut }) {
  const schemes = SCHEMES.map(() => el("section"));
  const [equal, adaptive, averages] = [el("div"), el("div"), el("div")];
  const showSubject = (subject) => {
    [equal, adaptive].forEach((node, i) => drawBins(node, subject, BINNINGS[i]));
    drawPhases(averages, subject.phases);
  };
  const options = subjects.map((subject, i) => el("option", { value: i }, subject.code));
  const chooser = el("select", { onchange: ({ target }) => showSubject(subjects[target.value]) }, options);
  const cells = subjects.map(({ code, phases, scores, majority }) => [
    code, phases.high.events, phases.low.events, ...SCHEMES.map(([scheme]) => percent(scores[scheme][binning].accuracy)), percent(majority),
  ]);
  const headings = ["Subject", "Events, high", "Events, low", "Right, contiguous folds", "Right, shuffled folds", "Always the commoner phase"];
  container.replaceChildren(
    ...(leftOut.length ? [el("p", { class: "notice warning" }, `Left out: ${leftOut.join(" ")}`)] : []),
    el("div", { class: "columns" }, schemes),
    card(`Each subject, with ${bins} ${binning} bins`, scrolling(headings, cells)),
    card("Bins and ensemble averages", el("div", { class: "row" }, el("label", {}, "Subject", chooser)), equal, adaptive, averages),
  );
  SCHEMES.forEach((scheme, i) => showScheme(schemes[i], rows, scheme));
  showSubject(subjects[0]);
}

export function showFinding(container, { phases, course }) {
  if (!phases) return;
  const [averages, overTime] = [el("div"), el("div")];
  const single = course.events_per_point === 1;
  container.replaceChildren(averages, overTime);
  drawPhases(averages, phases);
  const traces = [dots(course.time_s, course.classified, INK, { name: "From the SCG" })];
  const stepped = { name: "From the respiration channel", line: { color: GREY, width: 1, shape: "hvh" } };
  if (course.measured) traces.unshift(line(course.time_s, course.measured, GREY, stepped));
  const yaxis = single
    ? axis("Lung volume", { tickvals: [0, 1], ticktext: ["Low", "High"], range: [-0.2, 1.2] })
    : axis(`High, of ${course.events_per_point} events`, { tickformat: ".0%", range: [-0.05, 1.05] });
  draw(overTime, traces, { height: 200, showlegend: true, xaxis: timeAxis([0, course.time_s.at(-1)]), yaxis });
}
