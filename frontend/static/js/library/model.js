// A model's page: its training as it goes, then its evaluation.
import { get } from "../lib/api.js";
import { byId, el, pageData } from "../lib/dom.js";

let model = pageData("model");
const kind = await import(`./kinds/${model.kind}.js`);
const node = byId("evaluation");
const training = () => ["queued", "training"].includes(model.status);

if (model.status === "ready") {
  node.hidden = false;
  try {
    await kind.showEvaluation(node, model.evaluation);
  } catch (error) {
    if (!model.imported) throw error;
    node.replaceChildren(el("p", { class: "empty" }, "The evaluation in this model's file cannot be shown."));
  }
}
while (training()) {
  byId("progress").value = model.progress;
  if (model.message) byId("doing").textContent = `${model.message}…`;
  if (kind.showLive && Object.keys(model.evaluation).length) {
    node.hidden = false;
    kind.showLive(node, model.evaluation);
  }
  await new Promise((resolve) => setTimeout(resolve, 700));
  model = await get(`models/${model.id}/`).catch(() => model);
  if (!training()) location.reload();
}
