import { get } from "../lib/api.js";
import { pageData } from "../lib/dom.js";

const { findings } = await get(`recordings/${pageData("recording").id}/placement/`);
for (const { kind, details } of findings.filter((finding) => Object.keys(finding.details).length)) {
  const { showFinding } = await import(`../library/kinds/${kind}.js`);
  showFinding(document.querySelector(`[data-finding="${kind}"]`), details);
}
