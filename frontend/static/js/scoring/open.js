// Unblinded scoring on a recording's own page. Every change is saved as it is made.
import { get, newestOnly, send } from "../lib/api.js";
import { byId, onKeys, pageData, showError } from "../lib/dom.js";
import { Outbox } from "../lib/outbox.js";
import { BeatView, inOrder } from "./beat_view.js";
import { showMarkList } from "./mark_list.js";
import { drawComparison } from "./open_comparison.js";
import { ScorePanel } from "./score_panel.js";

const NAMES = ["ao", "ac"];
const recording = pageData("recording");
const channel = recording.run.summary.scg;
const scoresRoute = `recordings/${recording.id}/scores/`;
let scores = [];
let beat = null;
let work = null;
let active = "ao";

const topic = () => `${scoresRoute}${channel}/${beat.time_s}`;
const panel = new ScorePanel(byId("score"), (score) => change({ score }));
const view = new BeatView(byId("beat"), {
  onPress: (ms, grabbed) => {
    active = grabbed ?? active;
    preview(ms);
  },
  onDrag: preview,
  onCancel: () => render(),
  onRelease: (ms) => {
    const placed = change({ [`${active}_ms`]: Math.round(ms * 10) / 10 });
    if (placed && active === "ao" && work.ac_ms == null) choose("ac");
  },
});
const outbox = new Outbox({
  stateNode: byId("save-state"),
  conflictNode: byId("conflicts"),
  onSaved: (saved, answer) => {
    if (beat && saved === topic()) work.base_revision = answer.revision;
    loadScores(scoresRoute).catch(() => {});
  },
  onDiscarded: () => loadScores(scoresRoute).then(() => open(beat.time_s)),
});

const loadScores = newestOnly((loaded) => {
  scores = loaded;
  return drawComparison(scores, open);
});

const loadBeat = newestOnly((loaded) => {
  beat = loaded;
  const mine = scores.find((row) => row.user === document.body.dataset.username && row.machine?.time_s === beat.time_s);
  // Marks are moments of the recording: if a re-analysis moved the beat's time, they stay where they were.
  const moved = (ms) => (ms == null ? null : ms + (mine.time_s - beat.time_s) * 1000);
  const saved = { score: mine?.score ?? null, ao_ms: moved(mine?.ao_ms), ac_ms: moved(mine?.ac_ms) };
  work = { channel, time_s: beat.time_s, base_revision: mine?.revision ?? 0, ...saved, ...outbox.unsent(topic()) };
  active = "ao";
  byId("beat-title").textContent = `Beat ${beat.number} of ${recording.run.summary.beats} in ${channel}, at ${beat.time_s.toFixed(2)} s`;
  byId("previous").disabled = beat.previous_s == null;
  byId("next").disabled = beat.next_s == null;
  history.replaceState(null, "", `?t=${beat.time_s}`);
  view.show({ traces: beat.traces, timeS: beat.time_s, lengthMs: beat.next_s && (beat.next_s - beat.time_s) * 1000 });
  render();
});

function open(time) {
  if (time != null) loadBeat(`recordings/${recording.id}/beat/`, { time_s: time });
}

const marksOf = (values) => NAMES.map((name) => ({ name, ms: values[`${name}_ms`], active: name === active }));
const isEmpty = (values) => [values.score, values.ao_ms, values.ac_ms].every((value) => value == null);

function preview(ms) {
  view.setMarks(marksOf({ ...work, [`${active}_ms`]: ms }));
}

function choose(name) {
  active = name;
  render();
}

function render() {
  panel.show(work.score);
  view.setMarks(marksOf(work));
  byId("withdraw").hidden = isEmpty(work);
  showMarkList(byId("marks"), marksOf(work), { choose, clear: (name) => change({ [`${name}_ms`]: null }) });
}

function change(values) {
  if (!work) return false;
  const changed = { ...work, ...values };
  const ordered = inOrder(marksOf(changed));
  if (!ordered) showError("AC must come after AO.");
  else if (isEmpty(changed)) withdraw();
  else {
    work = changed;
    outbox.put(topic(), `Beat ${beat.number}`, scoresRoute, work);
  }
  render();
  return ordered;
}

async function withdraw() {
  if (outbox.unsent(topic())) return showError("This score is still being saved. Withdraw it once it is.");
  await send("DELETE", `${scoresRoute}?time_s=${beat.time_s}`);
  await loadScores(scoresRoute);
  open(beat.time_s);
}

const previous = () => open(beat?.previous_s);
const next = () => open(beat?.next_s);
// Enter means the next beat, not the last clicked button again.
document.querySelector(".scoring").addEventListener("click", (event) => event.detail && event.target.closest("button")?.blur());
byId("previous").onclick = previous;
byId("next").onclick = next;
byId("random").onclick = () => open(Math.random() * recording.duration_s);
byId("withdraw").onclick = withdraw;
byId("measure").onchange = () => drawComparison(scores, open);
const move = (to) => () => work?.[`${active}_ms`] != null && change({ [`${active}_ms`]: Math.round(to(work[`${active}_ms`]) * 10) / 10 });
onKeys({
  ...panel.keys, o: () => choose("ao"), c: () => choose("ac"), backspace: previous, enter: next,
  arrowleft: move((ms) => ms - beat.sample_ms), arrowright: move((ms) => ms + beat.sample_ms), s: move((ms) => view.peakNear(ms)),
});

await loadScores(scoresRoute);
const asked = parseFloat(new URLSearchParams(location.search).get("t"));
const firstUsable = async () => {
  const trend = await get(`recordings/${recording.id}/trend/`);
  return trend.time_s[Math.max(0, trend.usable.indexOf(1))];
};
open(asked >= 0 ? asked : await firstUsable());
