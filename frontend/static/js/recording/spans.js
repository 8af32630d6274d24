// Drawing, editing and removing activity spans.
import { get, send } from "../lib/api.js";
import { byId, el } from "../lib/dom.js";

const SHORTEST_OFFERED_S = 10;

export class SpanEditor {
  #editing = null;
  #sensed = [];

  constructor(recording, traces, onChange) {
    Object.assign(this, { recording, traces, onChange, form: byId("new-span") });
    byId("draw").addEventListener("click", () => (traces.drawing ? this.form.reset() : this.#open()));
    this.form.addEventListener("reset", () => this.#setDrawing(false));
    this.form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#save();
    });
  }

  #setDrawing(drawing) {
    this.traces.drawing = drawing;
    this.form.hidden = !drawing;
    byId("draw").ariaPressed = drawing;
    this.usualHint ??= byId("hint").textContent;
    byId("hint").textContent = drawing ? "Drag across the traces, or type the times." : this.usualHint;
    this.traces.render();
  }

  #open(span = null) {
    this.#editing = span;
    this.#setDrawing(true);
    this.form.elements.label.value = span?.label ?? "";
    this.setTimes(...(span ? [span.start_s, span.end_s] : this.traces.range));
  }

  setTimes(start, end) {
    const { start_s, end_s, label } = this.form.elements;
    start_s.value = Number(Math.max(0, start).toFixed(2));
    end_s.value = Number(end.toFixed(2));
    this.traces.draft = [start, end];
    this.traces.render();
    label.focus({ preventScroll: true });
  }

  async #save() {
    const span = { recording: this.recording.id, ...Object.fromEntries(new FormData(this.form)) };
    if (this.#editing) await send("PUT", `spans/${this.#editing.id}/`, { ...span, base_revision: this.#editing.revision });
    else await send("POST", "spans/", span);
    this.form.reset();
    await this.load();
  }

  async #remove(span) {
    if (!confirm(`Remove the span “${span.label}”?`)) return;
    await send("DELETE", `spans/${span.id}/`);
    await this.load();
  }

  #tag(span) {
    const button = (text, onclick, more = "") => el("button", { class: `link ${more}`, onclick }, text);
    return el(
      "span",
      { class: "tag" },
      button(`${span.label}, ${span.start_s.toFixed(1)}–${span.end_s.toFixed(1)} s`, () => this.traces.show(span.start_s, span.end_s)),
      button("Edit", () => this.#open(span)),
      button("Remove", () => this.#remove(span), "danger"),
    );
  }

  #offerMarkers(spans) {
    const taken = (marker) => spans.some((span) => span.label === marker.label && Math.abs(span.start_s - marker.start_s) < 0.01);
    const offered = [...this.recording.markers, ...this.#sensed].filter((marker) => !taken(marker));
    const add = async (markers) => {
      for (const marker of markers) await send("POST", "spans/", { recording: this.recording.id, ...marker });
      await this.load();
    };
    const button = (marker) =>
      el("button", { onclick: () => add([marker]) }, `+ ${marker.label}, ${marker.start_s.toFixed(1)}–${marker.end_s.toFixed(1)} s`);
    const [summary, list] = byId("markers").children;
    byId("markers").hidden = !offered.length;
    summary.textContent = `Movement, posture and the file's markers, to add as activity spans (${offered.length})`;
    list.replaceChildren(el("button", { class: "primary", onclick: () => add(offered) }, "Add all"), ...offered.map(button));
  }

  /** Draws what the sensor tells of the wearer, and offers it. What never changes is no span of its own. */
  async loadSensed() {
    const { movement, posture } = await get(`recordings/${this.recording.id}/activity/`);
    this.traces.sensed = [movement, posture].filter((spans) => spans.length);
    const changing = (spans) => (new Set(spans.map(({ label }) => label)).size > 1 ? spans : spans.filter(({ label }) => label === "walking"));
    this.#sensed = [...changing(movement), ...changing(posture)]
      .filter((span) => span.end_s - span.start_s >= SHORTEST_OFFERED_S)
      .map((span) => ({ ...span, end_s: Math.min(span.end_s, this.recording.duration_s) }));
  }

  async load() {
    const { results } = await get("spans/", { recording: this.recording.id, page_size: 2000 });
    byId("spans").replaceChildren(...results.map((span) => this.#tag(span)));
    this.#offerMarkers(results);
    this.traces.spans = results;
    this.traces.render();
    this.onChange();
  }
}
