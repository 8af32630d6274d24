// The QDA ensemble: its leave-one-subject-out evaluation, and its vote on a recording.
import { el, figure, fixed, note, percent, table } from "../../lib/dom.js";
import { BLUE, GREY, ORANGE, asText, axis, draw, level, line } from "../../lib/plot.js";

const BLUES = [[0, "#f4f8fb"], [1, BLUE]];
const part = (title, text, node) => el("section", {}, el("h2", {}, title), note(text), node);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const fromOne = (values) => values.map((_, i) => i + 1);
const labelAxis = (title, labels, more = {}) =>
  axis(title, { tickvals: fromOne(labels), ticktext: labels.map(asText), showgrid: false, ...more });

function heatmap(node, z, text, [zmin, zmax], layout) {
  const trace = {
    type: "heatmap", x: fromOne(z[0]), y: fromOne(z), z, text, zmin, zmax, texttemplate: "%{text}",
    colorscale: BLUES, showscale: false, xgap: 2, ygap: 2, hoverinfo: "skip",
  };
  draw(node, [trace], layout);
}

function drawConfusion(node, labels, counts, cell) {
  const shares = counts.map((row) => row.map((count) => count / sum(row)));
  const text = counts.map((row, i) => row.map((count, j) => cell(count, shares[i][j])));
  heatmap(node, shares, text, [0, 1], { xaxis: labelAxis("Called", labels), yaxis: labelAxis("True label", labels, { autorange: "reversed" }) });
}

function drawErrors(node, { errors, target_error: target }) {
  const traces = [["bound", "The paper's bound", GREY], ["simulated", "Simulated, independent beats", BLUE], ["observed", "Held-out examples", ORANGE]]
    .map(([key, name, colour]) => line(errors.beats, errors[key], colour, { name, mode: "lines+markers", hovertemplate: "%{x} beats: %{y:.1%}" }));
  const yaxis = axis("Wrong label", { tickformat: ".0%", rangemode: "tozero" });
  draw(node, traces, { showlegend: true, xaxis: axis("Beats that vote"), yaxis, shapes: [level(target)] });
}

function aboutBeats({ beats_for_target: beats, beats_needed: needed, target_error: target, errors }) {
  const most = errors.beats.at(-1);
  const theory = beats ? `a vote of ${beats} would err at most ${percent(target)} of the time` : `even a vote of ${most} would err over ${percent(target)} of the time`;
  return `If beats erred independently, ${theory}. A subject's beats err together: held-out examples were ` +
    `${percent(errors.observed.at(-1))} wrong with ${most}. This model gives no verdict on fewer than ${needed}. ` +
    "The paper's bound ignores ties and takes the counts to be independent, so it can fall below the error.";
}

function figures(evaluation) {
  const { outcomes, verdicts, labels, centre_f1: f1 } = evaluation;
  const share = (name, title) => figure(title, percent(outcomes[name] / verdicts.length), `${outcomes[name]} of ${verdicts.length}`);
  return el("dl", { class: "figures" },
    share("right", "Verdicts right"), share("wrong", "Wrong"), share("uncertain", "Uncertain"),
    figure("Leading label right", percent(evaluation.accuracy), `chance ${percent(1 / labels.length)}`),
    f1 != null && [
      figure("Misplacement F1", fixed(f1, 2), `always “misplaced” gets ${fixed(evaluation.always_misplaced_f1, 2)}`),
      figure("Precision", fixed(evaluation.centre_precision, 2)),
      figure("Recall", fixed(evaluation.centre_recall, 2)),
      figure("Centred, but surely judged misplaced", `${evaluation.false_alarms}`, `of ${sum(evaluation.confusion[labels.indexOf("centre")])}`),
    ]);
}

export function showEvaluation(container, evaluation) {
  const { labels, f1_grid: grid, verdicts, outcomes, left_out: leftOut } = evaluation;
  const [byExample, byBeat, f1, errors] = [el("div"), el("div"), el("div"), el("div")];
  const rows = verdicts.map((each) => [each.subject, each.truth, each.label ?? each.doubt, each.outcome]);
  const given = outcomes.right + outcomes.wrong;
  const warnings = [
    outcomes.wrong > given / 5 && `${outcomes.wrong} of ${given} held-out verdicts were wrong, and a wrong verdict can make a whole recording unusable. Add subjects before relying on this model.`,
    leftOut > 0 && `Examples left out for having too few whole beats: ${leftOut}.`,
  ];
  const whichF1 = evaluation.centre_f1 == null ? "The mean F1 of the labels" : "Centre against off-centre";
  container.replaceChildren(
    ...warnings.filter(Boolean).map((text) => el("p", { class: "notice warning" }, text)),
    note("Each subject was judged by an ensemble trained without them. An example is one sensor's beats under one label."),
    figures(evaluation),
    el("div", { class: "columns" },
      part("Examples", "Counted by their leading label, as F1 is, even where the vote was too close for a verdict.", byExample),
      part("Single beats", "Each row adds up to 100%.", byBeat)),
    el("div", { class: "columns" },
      part("F1 by template sets and beats", `${whichF1}, with sets and beats drawn at random.`, f1),
      part("How many beats a verdict needs", aboutBeats(evaluation), errors)),
    el("details", {}, el("summary", {}, "Every held-out verdict"),
      el("div", { class: "scroll" }, table(["Subject", "True label", "Verdict", "Outcome"], rows, 4))),
  );
  drawConfusion(byExample, labels, evaluation.confusion, (count) => `${Number(count)}`);
  drawConfusion(byBeat, labels, evaluation.beat_confusion, (_, share) => percent(share));
  heatmap(f1, grid, grid.map((row) => row.map((value) => fixed(value, 2))), [Math.min(0.5, ...grid.flat()), 1], {
    xaxis: axis("Beats that vote", { dtick: 1, showgrid: false }),
    yaxis: axis("Template sets", { dtick: 1, showgrid: false }),
  });
  drawErrors(errors, evaluation);
}

export function showFinding(container, { labels, sets, beats, beat_shares: beatShares, set_shares: setShares }) {
  if (!beats) return;
  const plot = el("div");
  container.replaceChildren(plot);
  const bars = (y, name, color) => ({ type: "bar", x: fromOne(labels), y, name, marker: { color }, hovertemplate: "%{y:.0%}<extra></extra>" });
  const traces = [bars(beatShares, `Votes of ${Number(beats)} beats`, BLUE), bars(setShares, `Mean belief of ${Number(sets)} template sets`, GREY)];
  draw(plot, traces, { height: 220, showlegend: true, xaxis: labelAxis("", labels), yaxis: axis("", { tickformat: ".0%", range: [0, 1.02] }) });
}
