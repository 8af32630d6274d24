// Types that the viewer shares with its pages. Those with snake_case keys are the server's answers;
// see scgweb/recordings/schemas/.

export type Range = [number, number];
export type Samples = (number | null)[];
/** From a time or a value to pixels. */
export type Position = (value: number) => number;
export type Box = { x: number; y: number; width: number; height: number };
/** What `svg` takes as a child. */
export type Child = Node | string | false | null | (Node | string | false | null)[];
/** By lower-case `event.key`. */
export type Keys = Record<string, (event: KeyboardEvent) => void>;

/** Value `i` is at `startMs + i * stepMs`. */
export type Series = { startMs: number; stepMs: number; values: Samples };
export type Waveform = { start_s: number; step_s: number; values: Samples };

export type Layer = "sound" | "neighbours" | "heat_map" | "axes" | "references";
export type ViewKind = "beat" | "average";

/** A row's values are counts of `per_count`, and an ordinary beat reaches `reach` counts. */
export interface Lane {
  layer: Layer;
  label: string;
  start_ms: number;
  step_ms: number;
  per_count: number;
  reach: number;
  names: string[];
  rows: Samples[];
}

/** The range of a recording's ordinary beats. */
export type Scale = { low: number; high: number; unit: string };
/** Each list has a value for each row of the heat map. */
export type MappedBeats = { time_s: number[]; ao_ms: Samples; ac_ms: Samples };
export type AverageLayers = { run: number; scale: Scale; lanes: Lane[]; mapped: MappedBeats };

export interface Scene {
  traces: { scg: Waveform; ecg?: Waveform };
  timeS?: number;
  lengthMs?: number | null;
  fromR?: boolean;
  scale?: Scale | null;
  lanes?: Lane[];
  mapped?: MappedBeats | null;
}

/** A scene on the beat's own time axis. Outside `focusMs` lie the neighbouring beats. */
export interface ShownScene extends Required<Pick<Scene, "fromR" | "scale" | "lanes" | "mapped">> {
  scg: Series;
  ecg?: Series;
  focusMs: Range;
  wholeMs: Range;
}

export type MarkName = "mc" | "im" | "ao" | "ac" | "mo";
export type MarksMs = Partial<Record<MarkName, number | null>>;
/** Marks as they are saved. */
export type MarkValues = Partial<Record<`${MarkName}_ms`, number | null>> & { unidentifiable?: MarkName[] };

export interface Mark {
  name: MarkName;
  ms?: number | null;
  label?: string;
  colour?: string;
  active?: boolean;
  unidentifiable?: boolean;
  /** Drawn dashed, and not draggable. */
  fixed?: boolean;
  /** Lifts a fixed mark's label clear of others. */
  row?: number;
}
export type PlacedMark = Mark & { ms: number };

export type Interval = { label: string; ms: number; least: number; most: number; implausible: boolean };

export interface Gestures {
  onPress?: (ms: number, grabbed?: MarkName) => void;
  onDrag?: (ms: number) => void;
  onRelease?: (ms: number) => void;
  onCancel?: () => void;
}
export type ViewOptions = { kind?: ViewKind; fixed?: boolean };

export type Wave = { ms: number; probability: number };

/** The answer of `timing/` when there is an averaged beat. Old runs lack the keys from `sources` on. */
export interface Timing {
  run: number;
  basis: string;
  average: Waveform;
  ecg_average?: Waveform;
  marks_ms: MarksMs;
  marks_revision: number;
  marked_by: string | null;
  sources?: Partial<Record<MarkName, "machine" | "person" | "carried">>;
  waves?: Partial<Record<MarkName, { best: Wave; runner_up: Wave }>>;
  doubtful?: MarkName[];
  disputed?: MarkName[];
  withheld?: MarkName[];
}
