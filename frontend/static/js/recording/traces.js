// @ts-check
// The linked traces of a recording: which window is in view, loading it, and the gestures that move it.
import { newestOnly } from "../lib/api.js";
import { MARGIN_PX, drawTraces } from "./trace_plot.js";

/**
 * @typedef {import("./trace_plot.js").Range} Range
 * @typedef {import("./trace_plot.js").Scene} Scene
 * @typedef {import("./trace_plot.js").Trace} Trace
 * @typedef {object} Events
 * @property {(range: Range) => void} onRange
 * @property {(time: number) => void} onClick
 * @property {(start: number, end: number) => void} onDrawn
 * @property {(time: number | null) => void} onHover
 */

const SHORTEST_S = 0.2;
const POINTS = 6000;
const CLICK_WITHIN_PX = 4;
const LOAD_AT_REST_MS = 80;
const LARGEST_ZOOM_STEP = 0.3;
const ROLES = ["scg", "icg", "ecg", "pcg", "pulse"];

export class Traces {
  /** @type {Range} */ range = [0, 10];
  /** @type {Scene["spans"]} */ spans = [];
  /** @type {Scene["sensed"]} */ sensed = [];
  /** @type {Scene["corrections"]} */ corrections = [];
  /** @type {Range | null} */ selected = null;
  /** @type {Range | null} */ draft = null;
  filtered = true;
  drawing = false;
  /** @type {Map<string, Range | null> | null} */ #lockedRanges = null;
  /** @type {{traces: Trace[], beats: Scene["beats"]} | null} */ #data = null;
  /** @type {{x: number, time: number, moved: boolean} | null} */ #pressed = null;
  #loadTimer = 0;
  #fetch = newestOnly((/** @type {any} */ data) => {
    this.#data = data;
    this.render();
  });

  /** @param {SVGSVGElement} plot @param {any} recording @param {string[]} channels @param {Events} events */
  constructor(plot, recording, channels, events) {
    this.plot = plot;
    this.recording = recording;
    this.channels = channels;
    this.events = events;
    plot.addEventListener("pointerdown", (event) => this.#press(event));
    plot.addEventListener("pointermove", (event) => this.#move(event));
    plot.addEventListener("pointerup", (event) => this.#release(event));
    plot.addEventListener("pointercancel", () => (this.#pressed = null));
    plot.addEventListener("pointerleave", () => events.onHover(null));
    plot.addEventListener("wheel", (event) => this.#zoom(event), { passive: false });
    new ResizeObserver(() => this.render()).observe(plot);
  }

  get length() {
    return this.range[1] - this.range[0];
  }

  show(start = this.range[0], end = this.range[1]) {
    this.#setRange(start, end);
    clearTimeout(this.#loadTimer);
    const view = this.filtered ? "filtered" : "raw";
    const query = {
      channel: this.channels,
      start_s: this.range[0],
      end_s: this.range[1],
      view,
      points: POINTS,
    };
    return this.#fetch(`recordings/${this.recording.id}/window/`, query);
  }

  /** @param {number} time */
  centre(time, length = this.length) {
    length = Math.min(length, 2 * this.recording.duration_s);
    return this.show(time - length / 2, time + length / 2);
  }

  /** The start of the beat that covers `time`, if beats are in view. @param {number} time */
  beatAt(time) {
    return this.#data?.beats?.time_s.findLast((start) => start <= time);
  }

  /** @param {boolean} locked */
  lock(locked) {
    this.#lockedRanges = locked ? new Map() : null;
    this.render();
  }

  render() {
    if (!this.#data) return;
    const summary = this.recording.run?.summary ?? {};
    const lanes = this.#data.traces.map((trace) => ({
      trace,
      role: ROLES.find((role) => summary[role] === trace.name) ?? "",
      amplitude: this.#amplitude(trace),
    }));
    const { range, spans, sensed, corrections, selected } = this;
    const draft = this.drawing ? this.draft : null;
    drawTraces(this.plot, {
      range,
      lanes,
      spans,
      sensed,
      corrections,
      selected,
      draft,
      beats: this.#data.beats,
      scored: Boolean(summary.scg),
    });
  }

  /** @param {number} start @param {number} end */
  #setRange(start, end) {
    const length = Math.min(Math.max(end - start, SHORTEST_S), this.recording.duration_s);
    start = Math.min(Math.max(start, 0), this.recording.duration_s - length);
    this.range = [start, start + length];
    this.events.onRange(this.range);
  }

  /** What is loaded follows a gesture at once, and the rest comes when the hand rests. @param {number} start @param {number} end */
  #glide(start, end) {
    this.#setRange(start, end);
    this.render();
    clearTimeout(this.#loadTimer);
    this.#loadTimer = setTimeout(() => this.show(), LOAD_AT_REST_MS);
  }

  /** @param {MouseEvent} event */
  #timeAt({ clientX }) {
    const { left, width } = this.plot.getBoundingClientRect();
    const share = (clientX - left - MARGIN_PX.left) / (width - MARGIN_PX.left - MARGIN_PX.right);
    return this.range[0] + Math.min(Math.max(share, 0), 1) * this.length;
  }

  /** @param {PointerEvent} event */
  #press(event) {
    if (event.button !== 0 || !event.isPrimary) return;
    this.plot.setPointerCapture(event.pointerId);
    this.#pressed = { x: event.clientX, time: this.#timeAt(event), moved: false };
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const [pressed, time] = [this.#pressed, this.#timeAt(event)];
    if (!pressed) return this.events.onHover(time);
    pressed.moved ||= Math.abs(event.clientX - pressed.x) >= CLICK_WITHIN_PX;
    if (!pressed.moved || !event.isPrimary) return;
    if (!this.drawing)
      return this.#glide(this.range[0] + pressed.time - time, this.range[1] + pressed.time - time);
    this.draft = [Math.min(pressed.time, time), Math.max(pressed.time, time)];
    this.render();
  }

  /** @param {PointerEvent} event */
  #release(event) {
    const pressed = this.#pressed;
    if (!pressed || !event.isPrimary) return;
    this.#pressed = null;
    if (!this.drawing && !pressed.moved) this.events.onClick(pressed.time);
    if (this.drawing && pressed.moved && this.draft) this.events.onDrawn(...this.draft);
  }

  /** @param {WheelEvent} event */
  #zoom(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const pivot = this.#timeAt(event);
    const factor = Math.exp(Math.max(-LARGEST_ZOOM_STEP, Math.min(LARGEST_ZOOM_STEP, event.deltaY / 100)));
    this.#glide(pivot + (this.range[0] - pivot) * factor, pivot + (this.range[1] - pivot) * factor);
  }

  /** @param {Trace} trace @returns {Range} */
  #amplitude(trace) {
    const key = `${this.filtered} ${trace.name}`;
    const range = this.#lockedRanges?.get(key) ?? trace.typical_range;
    this.#lockedRanges?.set(key, range);
    return range ?? [-1, 1];
  }
}
