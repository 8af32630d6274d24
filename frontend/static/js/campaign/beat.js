// One frozen beat with everyone's answers, and the final one.
import { get, send } from "../lib/api.js";
import { byId, el, fixed, onKeys, showError, table } from "../lib/dom.js";
import { MARKS } from "../scoring/beat_view.js";
import { JudgementEditor, answerIn } from "../scoring/judgement.js";

const campaign = `campaigns/${byId("campaign").dataset.id}/`;
const route = `${campaign}beats/${byId("beat").dataset.id}/`;
const beat = await get(route);
let unsaved = false;
const editor = new JudgementEditor(() => (unsaved = true), "Final score");

function answerRow(label, answer, last) {
  const mark = (name) => (answer.unidentifiable?.includes(name) ? "not identifiable" : fixed(answer[`${name}_ms`], 1));
  return [label, answer.not_a_beat ? "not a beat" : fixed(answer.score, 2), ...editor.names.map(mark), last];
}

async function settle() {
  if (editor.lack) return showError(editor.lack);
  await send("PUT", `${route}final/`, { ...editor.values, base_revision: beat.final?.revision ?? 0 });
  unsaved = false;
  if (location.search !== "?queue") return location.reload();
  const [following] = (await get(`${campaign}disagreements/`)).open;
  location.assign(following ? `/${campaign}beats/${following.beat}/?queue` : `/${campaign}adjudication/`);
}

// A final answer replaces the whole consensus, so it starts from that.
editor.show(beat, beat.final ?? beat.pooled);
const marked = [...beat.annotations.map((answer, row) => [answer, `${row + 1}`]), [beat.machine, "auto"]];
editor.setGuides(marked.flatMap(([answer, label], row) => editor.names.map((name) => ({ name, row, label, ms: answer[`${name}_ms`] }))));
const rows = beat.annotations.map((answer, row) => {
  const take = el("button", { class: "link", title: "Start from this answer", onclick: () => editor.change({ ...answerIn(answer), comment: "" }) }, "Use");
  const who = el("span", {}, `${row + 1}. ${answer.rater}${answer.repeat ? " (repeat)" : ""} `, el("span", { class: "muted" }, answer.comment));
  return answerRow(who, answer, take);
});
rows.push(answerRow(`The machine (SQI ${fixed(beat.machine.sqi, 2)})`, { ...beat.machine, score: beat.machine.quality }, ""));
byId("answers").append(table(["Rater", "Score", ...editor.names.map((name) => `${MARKS[name].label} (ms)`), "Start from"], rows));
byId("in-recording").href = `/recordings/${beat.recording}/?t=${beat.time_s}`;
byId("settled-by").hidden = byId("reopen").hidden = !beat.final;
if (beat.final) byId("start-note")?.remove();
byId("settled-by").textContent = `Settled by ${beat.final?.by}.`;
byId("settle").onclick = settle;
onKeys({ ...editor.keys, enter: settle });
window.addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
