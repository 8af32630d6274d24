// @ts-check
// Draws a window of a recording's channels. It is plain SVG, so the first trace does not wait for Plotly.
import { svg } from "../lib/dom.js";
import { timeTicks } from "../lib/plot.js";
import { scale } from "../lib/scale.js";
import { typeset } from "../lib/units.js";

/**
 * @typedef {[number, number]} Range
 * @typedef {{name: string, unit: string, start_s: number, step_s: number, values: (number | null)[],
 *   decimated: boolean, typical_range: Range | null}} Trace
 * @typedef {{time_s: number[], usable: number[], beat_type: string[]} & Record<string, any[]>} Beats
 * @typedef {{trace: Trace, role: string, amplitude: Range}} Lane
 * @typedef {{x: number, y: number, width: number, height: number}} Box
 * @typedef {(value: number) => number} Position
 *
 * @typedef {object} Scene
 * @property {Range} range
 * @property {Lane[]} lanes
 * @property {Beats | null} beats null when there are too many to draw
 * @property {boolean} scored
 * @property {{start_s: number, end_s: number, label: string}[]} spans
 * @property {Scene["spans"][]} sensed movement, then posture, as the sensor tells them
 * @property {{time_s: number, kind: string}[]} corrections
 * @property {Range | null} selected
 * @property {Range | null} draft
 */

export const MARGIN_PX = { left: 54, right: 10, top: 22, bottom: 24 };
export const LONGEST_BEAT_S = 1.5;
const SCG_WEIGHT = 3; // against 1 for each other lane
const LEAST_LANE_PX = 80;
const LANE_GAP_PX = 10;
const SENSED_PX = 16;
const LEAST_LABEL_PX = 56;
const MARK_PX = 10;
const NAMED_FROM_PX_PER_S = 70; // Below this, the names of marks would overlap.
const SAME_BEAT_S = 0.15;

const SHAPES = {
  down: "M-5 -10H5L0 -1Z",
  up: "M-5 10H5L0 1Z",
  diamond: "M0 -5L5 0L0 5L-5 0Z",
  circle: "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0",
};
/** By a lane's role: column, name, colour and shape. @type {Record<string, [string, string, string, string][]>} */
const MARKS = {
  scg: [
    ["ao_ms", "AO", "ao", SHAPES.down],
    ["ac_ms", "AC", "ac", SHAPES.diamond],
  ],
  icg: [
    ["icg_b_ms", "B", "ao", SHAPES.up],
    ["icg_c_ms", "C", "", SHAPES.circle],
    ["icg_x_ms", "X", "ac", SHAPES.diamond],
  ],
  ecg: [["q_ms", "Q", "", SHAPES.up]],
  pcg: [
    ["s1_ms", "S1", "", SHAPES.circle],
    ["s2_ms", "S2", "ac", SHAPES.diamond],
  ],
  pulse: [["pulse_foot_ms", "foot", "ao", SHAPES.up]],
};

/** @param {Lane} lane */
const weightOf = (lane) => (lane.role === "scg" ? SCG_WEIGHT : 1);

/** @param {Box} box @param {...any} children */
const clipped = (box, ...children) =>
  svg("svg", { ...box, viewBox: `${box.x} ${box.y} ${box.width} ${box.height}` }, ...children);

/** @param {Box} box @param {Position} x @param {number[]} range @param {string} kind */
const band = (box, x, [start, end], kind) =>
  svg("rect", {
    class: kind,
    x: x(start),
    width: Math.max(0, x(end) - x(start)),
    y: box.y,
    height: box.height,
  });

/** @param {Box} box @param {number} at @param {string} kind */
const upright = (box, at, kind) =>
  svg("line", { class: kind, x1: at, x2: at, y1: box.y, y2: box.y + box.height });

/** @param {Trace} trace @param {Position} x @param {Position} y */
function line({ start_s: start, step_s: step, values }, x, y) {
  const steps = values.map((value, i) => {
    if (value == null) return "";
    return `${values[i - 1] == null ? "M" : "L"}${x(start + i * step).toFixed(1)} ${y(value).toFixed(1)}`;
  });
  return svg("path", { class: "trace", d: steps.join("") });
}

/** @param {Lane} lane @param {Beats} beats @param {Box} box @param {Position} x @param {Position} y */
function marks({ trace, role }, beats, box, x, y) {
  const named = x(1) - x(0) >= NAMED_FROM_PX_PER_S;
  return (MARKS[role] ?? []).flatMap(([column, name, colour, shape]) =>
    beats[column].flatMap((offsetMs, i) => {
      const time = beats.time_s[i] + offsetMs / 1000;
      const value = trace.values[Math.round((time - trace.start_s) / trace.step_s)];
      if (offsetMs == null || value == null) return [];
      const height = Math.min(Math.max(y(value), box.y + MARK_PX), box.y + box.height - MARK_PX);
      const beside = shape === SHAPES.up || height < box.y + 2.5 * MARK_PX;
      const label = beside
        ? { x: -8, y: shape === SHAPES.up ? 9 : 4, "text-anchor": "end" }
        : { y: -13, "text-anchor": "middle" };
      const parts = [
        svg("title", {}, `${name} ${offsetMs.toFixed(0)} ms`),
        svg("path", { d: shape }),
        named && svg("text", label, name),
      ];
      return svg("g", { class: `point ${colour}`, transform: `translate(${x(time)} ${height})` }, parts);
    }),
  );
}

/** @param {Lane} lane @param {Beats | null} beats @param {Box} box @param {Position} x */
function drawLane(lane, beats, box, x) {
  const { ticks, at: y } = scale(lane.amplitude, box.y + box.height, box.y);
  const fewer = ticks.filter(
    (tick, i) => box.height > 2 * LEAST_LANE_PX || i % 2 === Math.max(0, ticks.indexOf(0)) % 2,
  );
  const { name, unit, decimated } = lane.trace;
  return svg(
    "g",
    { class: `lane ${lane.role}` },
    clipped(box, line(lane.trace, x, y), beats && !decimated ? marks(lane, beats, box, x, y) : []),
    upright(box, box.x, "rule"),
    fewer.map((tick) => svg("text", { x: box.x - 6, y: y(tick) + 4, "text-anchor": "end" }, tick)),
    svg(
      "text",
      { class: "caption", x: box.x + 6, y: box.y + 13 },
      unit ? `${name} (${typeset(unit)})` : name,
    ),
  );
}

/** A line at each beat, and a shade on those that are not usable. @param {Scene} scene @param {Box} box @param {Position} x */
function beatBackground({ beats, scored, corrections }, box, x) {
  if (!beats) return [];
  const rejected = corrections.filter(({ kind }) => kind === "reject").map((edit) => edit.time_s);
  return beats.time_s.flatMap((time, i) => {
    const next = Math.min(
      beats.time_s[i + 1] ?? Infinity,
      ...rejected.filter((at) => at > time + SAME_BEAT_S),
    );
    const shade =
      scored && !beats.usable[i] && band(box, x, [time, Math.min(next, time + LONGEST_BEAT_S)], "unusable");
    return [shade, upright(box, x(time), "beat")];
  });
}

/** What people, or the ECG's shapes, said of single beats. @param {Scene} scene @param {Box} box @param {Position} x */
function remarks({ beats, corrections }, box, x) {
  /** @param {number} time @param {string} text @param {string} kind */
  const word = (time, text, kind) =>
    svg("text", { class: `caption ${kind}`, x: x(time) + 4, y: box.y + box.height - 4 }, text);
  const edits = corrections
    .filter(({ kind }) => kind !== "type")
    .flatMap(({ time_s: time, kind }) => [
      upright(box, x(time), "edit"),
      word(time, kind === "add" ? "added" : "rejected", "edit"),
    ]);
  if (!beats || x(1) - x(0) < NAMED_FROM_PX_PER_S / 2) return edits;
  const types = beats.beat_type.map(
    (type, i) => Boolean(type) && type !== "normal" && word(beats.time_s[i], type.replace("_", " "), ""),
  );
  return [...edits, ...types];
}

/** @param {Scene} scene @param {Box} box @param {Position} x */
function activityBar({ spans, range }, box, x) {
  const bar = { ...box, y: 0, height: MARGIN_PX.top - 4 };
  const visible = spans.filter((span) => span.end_s > range[0] && span.start_s < range[1]);
  const parts = visible.flatMap(({ start_s: start, end_s: end, label }) => [
    band(bar, x, [Math.max(start, range[0]), Math.min(end, range[1])], "span"),
    svg("text", { class: "activity", x: x(Math.max(start, range[0])) + 6, y: 13 }, label),
  ]);
  return clipped(bar, parts);
}

/** Under the activity spans, a line for each thing that the sensor tells. @param {Scene} scene @param {Box} box @param {Position} x */
function sensedBars({ sensed, range }, box, x) {
  return sensed.map((spans, row) => {
    const bar = { ...box, y: MARGIN_PX.top + row * SENSED_PX, height: SENSED_PX - 2 };
    const visible = spans.filter((span) => span.end_s > range[0] && span.start_s < range[1]);
    const parts = visible.map(({ start_s: start, end_s: end, label }) => {
      const shown = [Math.max(start, range[0]), Math.min(end, range[1])];
      const fits = x(shown[1]) - x(shown[0]) > LEAST_LABEL_PX;
      const word = fits && svg("text", { x: x(shown[0]) + 6, y: bar.y + 11 }, label);
      return svg("g", { class: `sensed ${label}` }, svg("title", {}, label), band(bar, x, shown, ""), word);
    });
    return clipped(bar, parts);
  });
}

/** @param {Range} range @param {Box} box @param {Position} x */
function timeScale(range, box, x) {
  const bottom = box.y + box.height;
  return timeTicks(range, Math.min(12, box.width / 80))
    .filter(({ time }) => time >= range[0] && time <= range[1] && x(time) < box.x + box.width - 16)
    .flatMap(({ time, text }) => [
      upright({ ...box, y: bottom, height: 5 }, x(time), "rule"),
      svg("text", { x: x(time), y: bottom + 18, "text-anchor": "middle" }, text),
    ]);
}

/** @param {SVGSVGElement} plot @param {Scene} scene */
export function drawTraces(plot, scene) {
  const { range, lanes } = scene;
  const weights = lanes.reduce((sum, lane) => sum + weightOf(lane), 0);
  plot.style.minHeight = `${MARGIN_PX.top + MARGIN_PX.bottom + weights * LEAST_LANE_PX}px`;
  const { width, height } = plot.getBoundingClientRect();
  const box = {
    x: MARGIN_PX.left,
    y: MARGIN_PX.top + scene.sensed.length * SENSED_PX,
    width: width - MARGIN_PX.left - MARGIN_PX.right,
    height: height - MARGIN_PX.top - MARGIN_PX.bottom - scene.sensed.length * SENSED_PX,
  };
  /** @type {Position} */
  const x = (time) => box.x + ((time - range[0]) / (range[1] - range[0])) * box.width;
  let top = box.y;
  const drawn = lanes.map((lane) => {
    const own = { ...box, y: top, height: (box.height * weightOf(lane)) / weights - LANE_GAP_PX };
    top += own.height + LANE_GAP_PX;
    return drawLane(lane, scene.beats, own, x);
  });
  const chosen =
    scene.selected && band({ ...box, y: box.y + box.height - 4, height: 4 }, x, scene.selected, "selected");
  plot.replaceChildren(
    clipped(box, beatBackground(scene, box, x), scene.draft && band(box, x, scene.draft, "draft"), chosen),
    ...drawn,
    clipped({ ...box, height: box.height - 4 }, remarks(scene, { ...box, height: box.height - 6 }, x)),
    activityBar(scene, box, x),
    ...sensedBars(scene, box, x),
    ...timeScale(range, box, x),
  );
}
