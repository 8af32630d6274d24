// @ts-check
// The Results page.
import { byId, el, fixed, percent } from "../lib/dom.js";
import { keep, recall } from "../lib/kept.js";
import { Sheet } from "../lib/sheet.js";
import { loadResults, titleOf } from "./rows.js";

/** @import { Column, Row } from "./rows.js" */

const AT_FIRST = ["When", "Main", "Intervals", "Variables"];
const REVIEW_TONES = new Map([
  ["approved", "done"],
  ["lapsed", "poor"],
  ["excluded", "failed"],
]);
const POLL_MS = 500;
const { study } = byId("results").dataset;
const shownGroups = new Set(recall("results:groups") ?? AT_FIRST);
const sheet = new Sheet(byId("table"), {
  search: byId("search"),
  classOf: (/** @type {Row} */ row) => (row.excluded ? "excluded" : ""),
});
/** @type {Awaited<ReturnType<typeof loadResults>>} */
let results;
let poll = 0;

/** @param {string} text @param {string} tone @param {string} [title] */
const chip = (text, tone, title) => el("span", { class: `chip ${tone}`, title }, text);

/** @param {Column} column @param {Row} row */
function cell({ name, kind, decimals }, row) {
  const value = row[name];
  if (value == null) return "";
  switch (name) {
    case "subject":
      return el(
        "span",
        {},
        el("a", { class: "quiet", href: `/subjects/${row.subject_id}/` }, value),
        " ",
        row.simulated > 0 && chip("simulated", "simulated"),
      );
    case "recording":
      return row.recording_id ? el("a", { href: `/recordings/${row.recording_id}/` }, value) : value;
    case "review":
      return row.doubtful && value === "unreviewed"
        ? chip("doubtful", "poor", `${row.doubtful} may be on the wrong wave`)
        : chip(value, REVIEW_TONES.get(value) ?? "", row.review_reason);
    case "usable_time":
    case "marked_time":
      return percent(value);
    default:
      if (kind === "flag") return value ? "yes" : "";
      return kind === "number" && decimals != null
        ? fixed(value, Math.min(decimals, 2))
        : el("span", { title: value }, `${value}`);
  }
}

function draw() {
  const { columns, rows } = results;
  const wanted = columns.filter(({ group }) => group === "Names" || shownGroups.has(group));
  // What was measured, and how far to trust it, come before the study's variables.
  const rank = (/** @type {Column} */ { name, group }) =>
    group === "Names" ? 0 : name === "review" ? 1 : group === "Variables" ? 3 : 2;
  const filled = wanted
    .filter(({ name }) => rows.some((row) => name in row))
    .sort((a, b) => rank(a) - rank(b));
  const described = filled.map((column) => ({
    label: titleOf(column),
    hint: `${column.name}: ${column.description}`,
    isNumber: column.kind === "number",
    value: (/** @type {Row} */ row) => row[column.name],
    show: (/** @type {Row} */ row) => cell(column, row),
  }));
  sheet.show(described, rows);
}

/** @param {string} group */
function groupChoice(group) {
  const onchange = () => {
    if (!shownGroups.delete(group)) shownGroups.add(group);
    keep("results:groups", [...shownGroups]);
    draw();
  };
  return el(
    "label",
    { class: "check" },
    el("input", { type: "checkbox", checked: shownGroups.has(group), onchange }),
    group,
  );
}

function showState() {
  const { rows, pending } = results;
  const count = (/** @type {RegExp} */ pattern) =>
    rows.filter((row) => pattern.test(row.status ?? "")).length;
  const [busy, failed] = [count(/queued|running|analysing/), count(/failed|needs_input/)];
  const sentences = [
    !rows.length && "There are no recordings yet. Upload some, and their results appear here.",
    busy && `Rows still being analysed: ${busy}.`,
    failed && `Rows with a recording that failed or needs your answer: ${failed}.`,
  ];
  byId("state").textContent = sentences.filter(Boolean).join(" ");
  byId("state").hidden = !byId("state").textContent;
  if (busy) poll = setTimeout(load, pending ? POLL_MS : 6 * POLL_MS);
}

async function load() {
  const level = byId("level").value;
  clearTimeout(poll);
  history.replaceState(null, "", `?level=${level}`);
  for (const link of document.querySelectorAll("[data-by-level]"))
    /** @type {HTMLAnchorElement} */ (link).search = `level=${level}`;
  const answer = await loadResults(study, level);
  if (level !== byId("level").value) return;
  results = answer;
  const groups = new Set(results.columns.map(({ group }) => group).filter((group) => group !== "Names"));
  byId("groups").replaceChildren(...[...groups].map(groupChoice));
  draw();
  showState();
}

byId("level").value = new URLSearchParams(location.search).get("level");
byId("level").value ||= "recording";
byId("level").onchange = load;
load();
