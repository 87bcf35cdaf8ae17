// What the service answers with, as far as the page uses it.

type Values = Record<string, unknown>;
type Range2 = [number, number];

interface Address {
  variant?: string;
  tab?: string;
  layer?: string;
  line?: string;
  heading?: string;
  view?: string;
  bands?: string;
  station?: string;
}

interface StoredInput {
  id: string;
  name: string;
  job: string | null;
}

interface Network {
  id: string;
  name: string;
  input: string;
  baseline: string;
  revision: number;
  assumptions: Values;
  learning: string | null;
  news: string | null;
}

interface Edit extends Values {
  kind: string;
  words?: string;
}

interface TimeLock {
  kind: "line" | "station";
  id: string;
  name: string;
}

interface Progress {
  id: string;
  state: "waiting" | "running" | "done" | "failed" | "cancelled";
  task: string;
  done: number;
  total: number;
  files: string[];
  error: string | null;
}

interface SearchResult {
  lead: string;
  sentences: string[];
  packages: { name: string; words: string }[];
  held_back: string;
  warnings: string[];
  notes: string[];
}

interface Search extends Progress {
  about: string;
  all_days: boolean;
  out_of_date: string | null;
  result: SearchResult | null;
}

interface Calibration extends Progress {
  result: {
    name: string;
    words: string;
    rows: string[][];
    warnings: string[];
    notes: string[];
  } | null;
}

interface Variant {
  id: string;
  name: string;
  /** A hash of its assumptions and edits. Every figure comes with the key that it is for. */
  key: string;
  revision: number;
  edits: Edit[];
  locks: TimeLock[];
  searches: Search[];
  compared: string[] | null;
  is_simulated: boolean;
  remark: string;
}

interface Overview {
  network: Network;
  files: Record<"ridership" | "station_codes", string | null>;
  variants: Variant[];
  calibrations: Calibration[];
}

interface Facts {
  read: Record<string, number>;
  is_feed: boolean;
  assumed: { text: string; field: string | null }[];
  better_date: { words: string; date: string } | null;
  rules: string[];
  broken: string[];
  left_out: Record<number, string>;
}

interface Effect {
  kind: "simulated" | "estimated" | "due" | "none";
  heading: string;
  header: string[] | null;
  rows: string[][] | null;
  remark: string;
}

interface Preview {
  words: string;
  moved: { words: string; starts: string[] }[];
  broken: string[];
  estimate: string | null;
}

interface Line {
  id: string;
  name: string;
  long_name: string;
  colour: string | null;
  headings: string[];
}

interface NetworkView {
  stations: { id: string[]; name: string[]; xy: Range2[]; changing: number[]; missing: number[] };
  lines: Line[];
  sections: { ends: Range2[]; line: number[]; load: number[]; late: number[] };
  days: number;
}

interface LineFigures {
  line: string;
  mean_minutes_late: number;
  early_share: number;
  on_time_share: number;
  lost: number;
}

/** In seconds, but for the place among the line's stations. */
type Call = [place: number, time: number, shift: number, lowLate: number, highLate: number];

interface LineView {
  stations: number[];
  along: number[];
  timepoints: number[];
  stretches: Range2[];
  trips: { leaves: number; is_fixed: boolean; calls: Call[] }[];
}

interface Band {
  name: string;
  trips: number;
  since: string;
  until: string;
  origin: string | null;
  moved: Range2;
}

interface Cell {
  scheduled: Range2;
  published: Range2;
  runs: number;
  percentiles: number[] | null;
}

interface TableView {
  is_recorded: boolean;
  percentiles: number[];
  bands: Band[];
  rows: { stretch: string[] | null; names: string[]; cells: (Cell | null)[] }[];
}

interface Connection {
  from_line: string;
  to_line: string;
  passengers: number;
  spare_minutes: number;
  breaks: number;
  wait_minutes: [number | null, number | null];
}

/** Fetches a view of the open variant. It never returns one that is for anything else. */
type Load = <View>(path: string, body?: Values) => Promise<View>;
