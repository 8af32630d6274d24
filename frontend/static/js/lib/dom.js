export const byId = (id) => document.getElementById(id);

export const pageData = (id) => JSON.parse(byId(id).textContent);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  // Strings become text nodes, so users' text can never become markup.
  node.append(...children.flat().filter((child) => child != null && child !== false));
  return node;
}

export const el = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const fixed = (value, decimals = 0) => (value == null ? "–" : value.toFixed(decimals));

let alertTimer;

export function showError(error) {
  const alert = byId("alert");
  alert.textContent = error.message ?? error;
  alert.hidden = false;
  alert.onclick = () => (alert.hidden = true);
  clearTimeout(alertTimer);
  alertTimer = setTimeout(alert.onclick, 10_000);
}

/** Handle bare keys. `actions` maps lower-case `event.key` to a function; typing in a field is left alone. */
export function onKeys(actions) {
  document.addEventListener("keydown", (event) => {
    const action = actions[event.key.toLowerCase()];
    const typing = event.target.matches("input:not([type=checkbox]), textarea, select");
    const pressing = event.key === "Enter" && event.target.matches("a, button, summary");
    if (!action || typing || pressing || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action(event);
  });
}

/** Load this page again and swap in its parts marked `data-refresh`. */
export async function refreshParts() {
  const response = await fetch(location.href);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  for (const part of document.querySelectorAll("[data-refresh]")) {
    const replacement = fresh.getElementById(part.id);
    if (replacement && !part.querySelector("input:focus")) part.replaceWith(replacement);
  }
}
