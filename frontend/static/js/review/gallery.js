// @ts-check
// Every recording's averaged beat, by subject. Waveforms are fetched as they scroll into view.
import { get } from "../lib/api.js";
import { el, percent } from "../lib/dom.js";
import { smallBeat } from "../viewer/small_beat.js";

/** @import { MarksMs, Samples } from "../viewer/types.js" */

/**
 * @typedef {object} Review
 * @property {"unreviewed" | "approved" | "lapsed" | "excluded"} state
 * @property {string | null} by
 * @property {string | null} at
 * @property {string} reason why it was excluded, or why the approval lapsed
 * @property {MarksMs | null} marks_ms that were approved
 * @property {number} revision
 * @property {string[]} disputed approved points that the machine would now put on another wave
 */

/**
 * @typedef {{id: number, name: string, subject: string, subject_id: number, session: string, simulated: boolean,
 *   heart_rate_bpm: number | null, marked: boolean, sureness: number, review: Review, activity: string,
 *   cautions: string[]}} Entry
 * @typedef {{id: number, start_ms: number, step_ms: number, values: Samples, marks_ms: MarksMs}} Thumbnail
 * @typedef {HTMLButtonElement & {entry: Entry, beat?: Thumbnail}} Tile
 */

const MOST_AT_ONCE = 100;
const DOUBTFUL_BELOW = 0.6;
/** @type {Record<string, string>} */
const CHIPS = { approved: "done", lapsed: "poor", excluded: "failed" };

/** @param {Entry} entry */
export function chipOf({ review, marked, sureness }) {
  if (review.disputed.length) return el("span", { class: "chip poor" }, "approved, but disputed");
  if (review.state in CHIPS)
    return el(
      "span",
      { class: `chip ${CHIPS[review.state]}`, title: review.reason },
      review.state === "lapsed" ? "approval lapsed" : review.state,
    );
  return el(
    "span",
    { class: `chip ${sureness < DOUBTFUL_BELOW ? "poor" : ""}` },
    marked ? `${percent(sureness)} sure of the waves` : "no marks",
  );
}

export class Gallery {
  /** @type {Map<number, Tile>} */
  #tiles = new Map();

  /**
   * @param {HTMLElement} container
   * @param {string} studyId
   * @param {Entry[]} entries
   * @param {(index: number) => void} onChoose
   */
  constructor(container, studyId, entries, onChoose) {
    this.route = `studies/${studyId}/averaged-beats/`;
    const observer = new IntersectionObserver(
      (seen) => {
        const tiles = seen.filter(({ isIntersecting }) => isIntersecting).map(({ target }) => target);
        tiles.forEach((tile) => observer.unobserve(tile));
        this.#load(tiles.map((tile) => Number(tile.getAttribute("data-id"))));
      },
      { rootMargin: "600px" },
    );
    entries.forEach((entry, index) => {
      const first = entry.subject !== entries[index - 1]?.subject;
      const tile = el(
        "button",
        { class: `tile ${first ? "first" : ""}`, "data-id": entry.id, onclick: () => onChoose(index) },
        el(
          "span",
          { class: "heading" },
          el("b", {}, entry.subject),
          entry.name !== entry.subject && el("span", { class: "muted" }, entry.name),
        ),
        el("span", { class: "wave" }),
        el("span", { class: "state" }),
      );
      this.#tiles.set(entry.id, tile);
      this.update(entry);
      container.append(tile);
      observer.observe(tile);
    });
  }

  /** @param {number[]} ids */
  async #load(ids) {
    for (let first = 0; first < ids.length; first += MOST_AT_ONCE) {
      /** @type {{beats: Thumbnail[]}} */
      const { beats } = await get(this.route, { recording: ids.slice(first, first + MOST_AT_ONCE) });
      for (const beat of beats) {
        const tile = this.#tiles.get(beat.id);
        if (!tile) continue;
        tile.beat = beat;
        this.update(tile.entry);
      }
    }
  }

  /** @param {Entry} entry */
  update(entry) {
    const tile = this.#tiles.get(entry.id);
    if (!tile) return;
    tile.entry = entry;
    tile
      .querySelector(".state")
      ?.replaceChildren(
        chipOf(entry),
        entry.cautions.length
          ? el("span", { class: "chip poor", title: entry.cautions.join(" ") }, "warning")
          : "",
        entry.simulated ? el("span", { class: "chip simulated" }, "simulated") : "",
      );
    if (!tile.beat) return;
    const { start_ms: startMs, step_ms: stepMs, values, marks_ms: marksMs } = tile.beat;
    // An approval has no marks until the server has answered.
    const { ao, ac } = (entry.review.state === "approved" && entry.review.marks_ms) || marksMs;
    tile.querySelector(".wave")?.replaceChildren(smallBeat({ startMs, stepMs, values }, { ao, ac }));
  }

  /** @param {number} id */
  point(id) {
    this.#tiles.forEach((tile, its) => (tile.ariaPressed = `${its === id}`));
  }
}
