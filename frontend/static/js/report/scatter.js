// Plain SVG, not Plotly: a report has some 14,000 points, must open at once, and must scale to paper.
import { el, svg } from "../lib/dom.js";
import { scale } from "../lib/scale.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [320, 250, 48, 310, 8, 210];
const REACH = 8;

function axes(x, y, xTitle, yTitle) {
  return [
    ...x.ticks.flatMap((tick) => [
      svg("path", { class: "grid", d: `M${x.at(tick)} ${TOP}V${BOTTOM}` }),
      svg("text", { x: x.at(tick), y: BOTTOM + 14 }, `${tick}`),
    ]),
    ...y.ticks.flatMap((tick) => [
      svg("path", { class: "grid", d: `M${LEFT} ${y.at(tick)}H${RIGHT}` }),
      svg("text", { class: "end", x: LEFT - 5, y: y.at(tick) + 4 }, `${tick}`),
    ]),
    svg("path", { class: "axis", d: `M${LEFT} ${TOP}V${BOTTOM}H${RIGHT}` }),
    svg("text", { x: (LEFT + RIGHT) / 2, y: HEIGHT - 6 }, xTitle),
    svg("text", { transform: `translate(11 ${(TOP + BOTTOM) / 2}) rotate(-90)` }, yTitle),
  ];
}

/** One path for each colour is many times quicker than one element for each point. */
function dots(placed) {
  const paths = new Map();
  for (const { left, top, color } of placed) {
    paths.set(color, `${paths.get(color) ?? ""}M${left.toFixed(1)} ${top.toFixed(1)}h0`);
  }
  return [...paths].map(([stroke, d]) => svg("path", { class: "dots", stroke, d }));
}

function linkPoints(plot, placed) {
  const [ring, tip] = [svg("circle", { class: "ring", r: 4 }), svg("title")];
  const link = svg("a", {}, tip, svg("circle", { class: "reach", r: REACH }), ring);
  function follow(event) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(plot.getScreenCTM().inverse());
    const distance = (point) => Math.hypot(point.left - x, point.top - y);
    const nearest = placed.reduce((a, b) => (distance(b) < distance(a) ? b : a));
    if (distance(nearest) > REACH) {
      link.remove();
      return null;
    }
    link.setAttribute("href", nearest.url);
    link.setAttribute("transform", `translate(${nearest.left} ${nearest.top})`);
    tip.textContent = `Open this beat (${+nearest.x.toFixed(2)}, ${+nearest.y.toFixed(2)})`;
    if (!link.isConnected) plot.append(link);
    return nearest;
  }
  plot.addEventListener("mousemove", follow);
  plot.addEventListener("mouseleave", () => link.remove());
  // A touch has no hover to put the link under it first.
  plot.addEventListener("click", (event) => {
    const nearest = !link.contains(event.target) && follow(event);
    if (nearest) location.assign(nearest.url);
  });
}

/**
 * A figure of `points`, each {x, y, color, url}. `lines` are {intercept, slope, dashed}.
 * The axes also hold the values in `xSpan` and `ySpan`.
 */
export function scatter({ title, caption, points, lines, xTitle, yTitle, xSpan = [], ySpan = [] }) {
  const heading = el("figcaption", {}, el("h3", {}, title), el("span", { class: "muted" }, caption));
  if (!points.length) return el("figure", {}, heading);
  const xs = points.map((point) => point.x);
  const x = scale([...xs, ...xSpan], LEFT, RIGHT);
  const ends = [xs.reduce((a, b) => Math.min(a, b)), xs.reduce((a, b) => Math.max(a, b))];
  const known = lines.filter((line) => line.intercept != null);
  const heights = ({ intercept, slope = 0 }) => ends.map((end) => intercept + slope * end);
  const y = scale([...points.map((point) => point.y), ...ySpan, ...known.flatMap(heights)], BOTTOM, TOP);
  const placed = points.map((point) => ({ ...point, left: x.at(point.x), top: y.at(point.y) }));
  const rules = known.map((line) => {
    const corners = heights(line).map((height, i) => `${x.at(ends[i])} ${y.at(height)}`);
    return svg("path", { class: line.dashed ? "rule dashed" : "rule", d: `M${corners.join("L")}` });
  });
  const frame = { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${title}: ${yTitle} against ${xTitle}` };
  const plot = svg("svg", frame, axes(x, y, xTitle, yTitle), dots(placed), rules);
  linkPoints(plot, placed);
  return el("figure", {}, heading, plot);
}
