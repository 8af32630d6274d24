import { upload } from "../lib/api.js";
import { byId, refreshParts, showError } from "../lib/dom.js";

const form = byId("upload");
const progress = form.querySelector("progress");
let files = [];

function choose(chosen) {
  if (!chosen.length) return;
  // A .hea and its .dat may be dropped one after the other.
  const stem = (file) => file.name.replace(/\.[^.]*$/, "");
  const companions = files.filter((file) => stem(file) === stem(chosen[0]));
  files = [...companions.filter((file) => !chosen.some(({ name }) => name === file.name)), ...chosen];
  byId("chosen").hidden = false;
  byId("chosen-files").textContent = files.map((file) => file.name).join(", ");
  form.elements.subject.value = stem(files[0]);
  form.elements.subject.select();
}

form.querySelector("[type=file]").addEventListener("change", (event) => choose([...event.target.files]));
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    event.preventDefault();
    form.classList.toggle("dragging", name === "dragover");
    if (name === "drop") choose([...event.dataTransfer.files]);
  });
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const body = new FormData(form);
  body.set("study", form.dataset.study);
  files.forEach((file) => body.append("files", file));
  const button = form.querySelector("button");
  [button.disabled, progress.hidden] = [true, false];
  try {
    const recording = await upload("recordings/", body, (share) => (progress.value = share));
    location.assign(`/recordings/${recording.id}/`);
  } catch (error) {
    showError(error);
  } finally {
    [button.disabled, progress.hidden] = [false, true];
  }
});

setInterval(() => document.querySelector(".chip.queued, .chip.running") && refreshParts().catch(() => {}), 1500);
