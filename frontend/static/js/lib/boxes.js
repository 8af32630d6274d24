// Box plots as the rows of a table: labels stay level, rows are links, and the page need not wait for Plotly.
import { el, fixed, svg } from "./dom.js";
import { scale } from "./scale.js";

const strip = (...parts) => svg("svg", { "aria-hidden": "true" }, ...parts);

function box(percentiles, x) {
  const [least, lower, median, upper, most] = percentiles.map(x.at);
  return [
    svg("line", { x1: `${least}%`, x2: `${most}%`, y1: "50%", y2: "50%" }),
    svg("rect", { class: "box", x: `${lower}%`, width: `${upper - lower}%`, y: "20%", height: "60%" }),
    svg("line", { class: "median", x1: `${median}%`, x2: `${median}%`, y1: "20%", y2: "80%" }),
  ];
}

/**
 * `groups` have a `label`, the 5th, 25th, 50th, 75th and 95th `percentiles`, and perhaps a `url`.
 * The axis also holds the values in `span`.
 */
export function boxes(groups, { title, decimals = 0, span = [] }) {
  const known = [...span, ...groups.flatMap((group) => group.percentiles).filter((value) => value != null)];
  if (!known.length) return el("p", { class: "empty" }, "No beat has this value.");
  const x = scale(known, 2, 98);
  const grid = () => x.ticks.map((tick) => svg("line", { class: "grid", x1: `${x.at(tick)}%`, x2: `${x.at(tick)}%`, y2: "100%" }));
  const row = ({ label, percentiles, url }) => {
    const spread = `5th to 95th percentiles: ${percentiles.map((value) => fixed(value, decimals)).join(", ")}`;
    return el(
      "tr",
      {},
      el("th", { scope: "row", title: label }, url ? el("a", { href: url }, label) : label),
      el("td", { title: spread }, strip(grid(), percentiles[2] == null ? [] : box(percentiles, x))),
      el("td", { class: "num" }, fixed(percentiles[2], decimals)),
    );
  };
  const ticks = strip(x.ticks.map((tick) => svg("text", { x: `${x.at(tick)}%`, y: "70%" }, `${tick}`)));
  const head = el("tr", {}, el("td"), el("th", { scope: "col" }, title, ticks), el("th", { scope: "col", class: "num" }, "Median"));
  return el("table", { class: "boxes" }, el("thead", {}, head), el("tbody", {}, groups.map(row)));
}
