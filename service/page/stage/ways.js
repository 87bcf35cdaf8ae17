// The network as the map needs it: ways between stations, and a colour for each line.

// These stay apart for colour-blind readers.
const PALETTE = [
  ...["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"],
  ...["#56b4e9", "#332288", "#882255", "#666666"],
];

/**
 * Two stations next to each other. Its lines are positions in the view's, the latest first.
 * @typedef {object} Way
 * @property {Range2} ends
 * @property {{line: number, late: number, load: number}[]} lines
 */

/** @param {NetworkView} view */
export function waysOf({ sections }) {
  /** @type {Map<string, Way>} */
  const byEnds = new Map();
  sections.ends.forEach((ends, at) => {
    const way = byEnds.get(`${ends}`) ?? { ends, lines: [] };
    way.lines.push({ line: sections.line[at], late: sections.late[at], load: sections.load[at] });
    byEnds.set(`${ends}`, way);
  });
  const ways = [...byEnds.values()];
  for (const way of ways) way.lines.sort((a, b) => b.late - a.late);
  return ways;
}

/** @param {Way} way */
export const loadOf = (way) => way.lines.reduce((sum, one) => sum + one.load, 0);

/**
 * Each line's own colour, unless that is white or a line on one of its ways has it already.
 * @param {NetworkView} view
 */
export function coloursOf(view) {
  const sharing = view.lines.map(() => new Set());
  for (const { lines } of waysOf(view)) {
    for (const one of lines) for (const other of lines) sharing[one.line].add(other.line);
  }
  /** @type {string[]} */
  const colours = [];
  view.lines.forEach((line, at) => {
    const beside = [...sharing[at]].map((other) => colours[other]);
    const own = line.colour?.toLowerCase();
    const uses = (/** @type {string} */ colour, /** @type {string[]} */ among) =>
      among.filter((one) => one === colour).length;
    const [rarest] = PALETTE.toSorted(
      (a, b) => uses(a, beside) - uses(b, beside) || uses(a, colours) - uses(b, colours),
    );
    colours.push(own && own !== "#ffffff" && !beside.includes(own) ? own : rarest);
  });
  return colours;
}
