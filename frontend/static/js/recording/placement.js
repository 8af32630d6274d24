import { stageResults } from "./status.js";

const { findings } = await stageResults("placement");
for (const { kind, details } of findings.filter((finding) => Object.keys(finding.details).length)) {
  const { showFinding } = await import(`../library/kinds/${kind}.js`);
  showFinding(document.querySelector(`[data-finding="${kind}"]`), details);
}
