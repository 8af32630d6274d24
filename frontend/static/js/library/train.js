import { byId } from "../lib/dom.js";

function follow() {
  const label = byId("label").value;
  byId("own-labels").hidden = byId("own-labels").disabled = label !== "own";
  byId("accept").placeholder = label === "position" ? "as recorded, or centre" : "any";
}

byId("label").addEventListener("change", follow);
follow();
