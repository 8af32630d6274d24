// A subject's averaged beats, one above the other, with their marks joined by lines.
import { fixed, svg } from "../lib/dom.js";
import { MARKS } from "../viewer/marks.js";

const POINTS = ["ao", "ac"];
const RANGE_MS = [-40, 560];
const TICK_MS = 100;
const [WIDTH, LABEL_PX, VALUES_PX, ROW_PX, AXIS_PX] = [1300, 300, 160, 42, 22];
const OVERLAP = 0.72; // of a row's height, to either side of its middle
const LONGEST_NAME = 26;
const x = (ms) =>
  LABEL_PX + ((ms - RANGE_MS[0]) / (RANGE_MS[1] - RANGE_MS[0])) * (WIDTH - LABEL_PX - VALUES_PX);
const middleOf = (index) => (index + 0.9) * ROW_PX;

/** A row for each stretch of each recording, with the marks that are stored. */
export const rowsOf = ({ recordings, start_ms: startMs, step_ms: stepMs }) =>
  recordings.flatMap((recording) =>
    recording.beats.map((beat) => ({
      recording,
      beat,
      startMs,
      stepMs,
      marks: beat.marks_ms,
      unsure: [],
      state: "",
    })),
  );

function heightAt({ beat, startMs, stepMs }, index, ms) {
  return middleOf(index) - OVERLAP * ROW_PX * (beat.values[Math.round((ms - startMs) / stepMs)] ?? 0);
}

function wave(row, index) {
  const times = row.beat.values
    .map((_, i) => row.startMs + i * row.stepMs)
    .filter((ms) => ms >= RANGE_MS[0] && ms <= RANGE_MS[1]);
  return svg("polyline", {
    class: "wave",
    points: times.map((ms) => `${x(ms).toFixed(1)},${heightAt(row, index, ms).toFixed(1)}`).join(" "),
  });
}

function words({ recording, beat, marks, unsure, state }, index) {
  const name =
    recording.name.length > LONGEST_NAME ? `…${recording.name.slice(-LONGEST_NAME)}` : recording.name;
  const about = [
    beat.start_s != null && `from ${fixed(beat.start_s)} s`,
    `${fixed(beat.heart_rate_bpm)} bpm`,
    recording.simulated && "simulated",
    state || recording.review.state.replace("unreviewed", ""),
  ];
  const lvet = marks.ao == null || marks.ac == null ? "–" : fixed(marks.ac - marks.ao);
  const y = middleOf(index);
  return [
    svg("text", { class: "name", x: 6, y: y - 3 }, name),
    svg("text", { x: 6, y: y + 12 }, about.filter(Boolean).join(" · ")),
    svg("text", { x: WIDTH - VALUES_PX + 12, y: y - 3 }, `AO ${fixed(marks.ao)} · LVET ${lvet} ms`),
    unsure.length > 0 &&
      svg(
        "text",
        { class: "unsure", x: WIDTH - VALUES_PX + 12, y: y + 12 },
        `Check ${unsure.join(" and ").toUpperCase()}`,
      ),
  ];
}

function marksOf(rows, point) {
  const placed = rows
    .map((row, index) => ({ row, index, ms: row.marks[point] }))
    .filter(({ ms }) => ms != null);
  const at = ({ row, index, ms }) => [x(ms), heightAt(row, index, ms)];
  const joins = placed.slice(1).map((later, i) => {
    const [[x1, y1], [x2, y2]] = [at(placed[i]), at(later)];
    return later.row.recording.group === placed[i].row.recording.group && svg("line", { x1, y1, x2, y2 });
  });
  const handles = placed.flatMap(({ row, index, ms }) => {
    const [[cx, cy], storedMs] = [at({ row, index, ms }), row.beat.marks_ms[point]];
    const kind = [row.beat.is_main ? "handle" : "", row.unsure.includes(point) ? "unsure" : ""].join(" ");
    return [
      storedMs != null &&
        storedMs !== ms &&
        svg("circle", { class: "was", cx: x(storedMs), cy: heightAt(row, index, storedMs), r: 3.5 }),
      svg("circle", {
        class: kind,
        cx,
        cy,
        r: row.beat.is_main ? 6 : 3.5,
        "data-point": point,
        "data-row": index,
      }),
    ];
  });
  return svg("g", { class: "joined", color: MARKS[point].colour }, joins, handles);
}

export function drawStack(plot, rows, chosenId = null) {
  const bottom = middleOf(rows.length);
  const ticks = Array.from({ length: Math.floor(RANGE_MS[1] / TICK_MS) + 1 }, (_, i) => i * TICK_MS);
  const backdrop = (row, index) =>
    svg("rect", {
      class: row.recording.id === chosenId ? "strip chosen" : "strip",
      y: middleOf(index) - ROW_PX / 2,
      width: WIDTH,
      height: ROW_PX,
      "data-row": index,
    });
  plot.setAttribute("viewBox", `0 0 ${WIDTH} ${bottom + AXIS_PX}`);
  plot.replaceChildren(
    svg(
      "g",
      {},
      rows.map(backdrop),
      ticks.map((ms) => svg("line", { class: "tick", x1: x(ms), x2: x(ms), y2: bottom })),
      ticks.map((ms) => svg("text", { x: x(ms), y: bottom + 14, "text-anchor": "middle" }, `${ms} ms`)),
      rows.map(wave),
      rows.flatMap(words),
      POINTS.map((point) => marksOf(rows, point)),
    ),
  );
}

/** `onChoose(index)` for a click on a row. With `onDrag(index, point, ms, isOver)`, its marks can be dragged. */
export function listenTo(plot, { onChoose, onDrag }) {
  let held = null;
  const msAt = ({ clientX }) => {
    const box = plot.getBoundingClientRect();
    const share =
      (((clientX - box.left) / box.width) * WIDTH - x(RANGE_MS[0])) / (x(RANGE_MS[1]) - x(RANGE_MS[0]));
    return Math.round(RANGE_MS[0] + Math.min(Math.max(share, 0), 1) * (RANGE_MS[1] - RANGE_MS[0]));
  };
  plot.addEventListener("pointerdown", ({ target, pointerId }) => {
    if (onDrag && target.matches(".handle")) {
      held = { index: Number(target.dataset.row), point: target.dataset.point, isMoved: false };
      plot.setPointerCapture(pointerId);
    } else if (target.dataset.row) onChoose(Number(target.dataset.row));
  });
  plot.addEventListener("pointermove", (event) => {
    if (!held) return;
    held.isMoved = true;
    onDrag(held.index, held.point, msAt(event), false);
  });
  plot.addEventListener("pointerup", (event) => {
    if (held?.isMoved) onDrag(held.index, held.point, msAt(event), true);
    else if (held) onChoose(held.index);
    held = null;
  });
}
