// Shows the stages live, and reloads the page when there is something new to show.
import { get } from "../lib/api.js";
import { byId, el, pageData } from "../lib/dom.js";

const loaded = pageData("recording");
const inProgress = (recording) => ["queued", "running"].includes(recording.status);

function show({ stages, stage_messages: messages }) {
  byId("stages").replaceChildren(
    ...Object.entries(stages).map(([name, state]) =>
      el("li", { class: `chip ${state}`, title: messages[name] ?? state, "aria-label": `${name}: ${state}` }, name),
    ),
  );
  const running = Object.keys(stages).find((name) => stages[name] === "running");
  if (running && byId("progress")) byId("progress").textContent = `${messages[running] ?? running}…`;
}

async function follow(recording) {
  show(recording);
  if (recording.status === "needs_input") return;
  for (let polls = 0; Object.values(recording.stages).some((state) => ["pending", "running"].includes(state)); polls++) {
    await new Promise((resolve) => setTimeout(resolve, polls < 40 ? 300 : 1500));
    recording = await get(`recordings/${loaded.id}/`).catch(() => recording);
    show(recording);
    if (inProgress(loaded) && !inProgress(recording)) return location.reload();
  }
}

follow(loaded);
