import { el, fixed, table } from "../lib/dom.js";

export const count = (number) => number.toLocaleString("en");

/** A statistic, and its interval if it has one. */
function cell(estimate, decimals = 2) {
  const interval = estimate?.low != null && el("small", {}, `${fixed(estimate.low, decimals)} to ${fixed(estimate.high, decimals)}`);
  return el("span", { class: "estimate" }, fixed(estimate?.value, decimals), " ", interval);
}

const named = (name, note) => el("span", {}, name, note ? el("small", { class: "note" }, note) : null);

const scrolling = (label, ...content) =>
  el("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": label }, table(...content));

export const activityName = (activity) => activity || "No activity";

export function fitTable(automatic) {
  const row = (label, activity, fit) => [
    label, named(activity, fit.note), count(fit.beats), ...[fit.r2, fit.spearman, fit.slope, fit.intercept].map((each) => cell(each)),
  ];
  const rows = automatic.flatMap(({ label, overall, by_activity: parts }) => [
    row(el("b", {}, label), "All", overall),
    ...(parts.length > 1 && overall.beats ? parts : []).map((fit) => row("", activityName(fit.activity), fit)),
  ]);
  return scrolling("Fits", ["Automatic score", "Activity", "Beats", "R²", "Spearman", "Slope", "Intercept"], rows, 2);
}

export function panelTable({ between_raters: alone, with_machine: joined }) {
  const row = (name, panel) => [
    named(name, panel.note), count(panel.beats), ...[panel.icc, panel.icc_average, panel.alpha, panel.kappa].map((each) => cell(each)),
  ];
  const rows = [row("The raters", alone), ...(joined ? [row("With Quality as one more rater", joined)] : [])];
  const headings = ["Panel", "Beats", "ICC(2,1), one rater", "ICC(2,k), their mean", "Krippendorff's alpha", "Weighted kappa"];
  return scrolling("Agreement of the panel", headings, rows);
}

/** Raters and machines, from the one that agrees best. */
export function raterTable(raters, mark) {
  const [unit, decimals] = mark ? [" (ms)", 1] : ["", 2];
  const badness = (rater) => (mark ? (rater.mean_error.value ?? 1e9) : -(rater.pearson.value ?? -2));
  const rows = raters.toSorted((a, b) => badness(a) - badness(b)).map((rater) => [
    el("span", {}, rater.name, " ", rater.kind !== "person" && el("span", { class: `chip ${rater.kind}` }, rater.kind)),
    count(rater.beats),
    ...(mark ? [] : [cell(rater.pearson), cell(rater.kappa)]),
    cell(rater.mean_error, decimals), cell(rater.bias, decimals), fixed(rater.repeats), cell(rater.repeatability, decimals),
  ]);
  const headings = [
    "Rater", "Shared beats", ...(mark ? [] : ["Correlation", "Weighted kappa"]),
    `Mean error${unit}`, `Bias${unit}`, "Repeats", `Repeatability${unit}`,
  ];
  return scrolling(`Each rater's ${mark ?? "score"}`, headings, rows);
}

export function differenceTable(comparisons, mark) {
  const rows = comparisons.map((each) => [
    named(each.label, each.note), count(each.beats), ...[each.mean_error_ms, each.bias_ms, ...each.limits_ms].map((value) => cell(value, 1)),
  ]);
  const headings = ["Comparison", "Beats", "Mean error (ms)", "Bias (ms)", "Lower limit (ms)", "Upper limit (ms)"];
  return scrolling(`Differences in ${mark}`, headings, rows);
}
