// The top, median and bottom beats of each activity. Each waveform is a link to its beat.
import { byId, clock, el, fixed, svg, table } from "../lib/dom.js";

const BANDS = { top: "Top 2%", median: "Median", bottom: "Bottom 2%" };

export const activityName = (label) => label || "No activity marked";

function waveform(values) {
  const known = values.filter((value) => value != null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const y = (value) => (high > low ? (95 - (90 * (value - low)) / (high - low)).toFixed(1) : 50);
  const steps = values.map((value, i) => (value == null ? "" : `${values[i - 1] == null ? "M" : "L"}${i} ${y(value)}`));
  const frame = { class: "sparkline", viewBox: `0 0 ${values.length} 100`, preserveAspectRatio: "none", "aria-hidden": "true" };
  return svg("svg", frame, svg("path", { d: steps.join("") }));
}

const link = (beat) =>
  el("a", { href: `/recordings/${beat.recording}/?t=${beat.time_s}`, title: `${beat.name} at ${clock(beat.time_s)}` },
    waveform(beat.values), el("span", {}, el("b", {}, fixed(beat.value, 2)), el("br"), beat.subject));

export function showExamples({ activities, activities_left_out: leftOut }) {
  const rows = Object.entries(BANDS).map(([band, title]) => [title, ...activities.map((each) => el("div", {}, each[band].map(link)))]);
  const grid = table(["Band", ...activities.map((each) => activityName(each.label))], rows, Infinity);
  grid.className = "examples";
  byId("examples").replaceChildren(activities.length ? grid : el("p", { class: "empty" }, "No beat has this score."));
  byId("examples-note").textContent =
    `Each is 600 ms of SCG on its own scale, with its score. Click one to open it.${leftOut ? ` Smaller activities not shown: ${leftOut}.` : ""}`;
}
