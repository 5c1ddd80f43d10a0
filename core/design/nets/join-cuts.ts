/**
 * Cuts that join the same lower polygon to the same upper polygon back each other up: they form one group. This finds
 * the groups of a whole layer from those of its tiles, by sorting together what belongs together.
 */
import type { Memo, PartAt } from "../../flow/task.js";
import { type Grid, squareOf } from "../../geometry/grid.js";
import { RowSorter } from "../../geometry/row-sorter.js";
import { orderRows, pickColumns, pickRows } from "../../geometry/sort.js";
import { ListWriter } from "../../support/bulk/list-writer.js";
import { type LongList, withLists } from "../../support/bulk/long-list.js";
import { ParkedList } from "../../support/bulk/parked.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import type { Chore } from "../../support/chores.js";
import { IntList } from "../../support/lists.js";
import type { CutLayer } from "./extract.js";
import type { Stitched } from "./stitch.js";
import type { TilePart } from "./trace-tile.js";
import { FIELDS } from "./traced-layers.js";

/** A group is the box around it and its number of cuts. One that is `OPEN` then has its two polygons, and one that is `CLOSED` its net. */
const [OPEN, CLOSED] = [7, 6];
const [COUNT, LOWER, UPPER, NET] = [4, 5, 6, 5];
/** A `LANDING` is the box of a part of a cut; that cut; and a polygon that it touches below, or else one above. -1 is none. */
const [LANDING, CUT] = [7, 4];

/** What other tiles may add to. */
export interface OpenGroups {
  /** Groups that may be parts of larger ones. */
  open: Int32Array;
  /**
   * The parts of cuts on the border, and the cuts on polygons that may be one beyond it. For each: its box; its polygon,
   * or -1 if it is whole; and for the lower and then the upper side, how many polygons it touches there, and those.
   */
  ungrouped: Int32Array;
}

export interface Source {
  grid: Grid;
  partAt: PartAt<TilePart>;
  shelf?: Shelf;
  memo?: Memo;
}

type Origin = { x0: number; y0: number };

export function* groupCuts(layer: number, stitched: Stitched, source: Source): Chore<CutLayer> {
  const [{ layers, firstNets, numbers }, { grid, partAt, shelf, memo }] = [stitched, source];
  const [scratch, tileCount, hashes] = [shelf?.scratch(), grid.columns * grid.rows, new IntList()];
  const joined = yield* closeGroups(yield* openGroups(layer, stitched, source), stitched, new ParkedList(scratch));
  for (let tile = 0; memo && tile < tileCount; tile++) hashes.append(layers.hashOf(tile, layer));
  const known = memo?.<CutLayer>(["cuts", grid, hashes.view(), firstNets, numbers.list(), joined], { lazily: true });
  if (known?.value) {
    scratch?.close();
    return known.value;
  }

  const sorter = new RowSorter(CLOSED, [1, 0], scratch);
  for (let tile = 0; tile < tileCount; tile++) {
    const part = layers.get(tile, layer, FIELDS.closed) - 1;
    if (part < 0) continue;
    const own = numbers.slice(firstNets[tile], firstNets[tile + 1]);
    addClosed(sorter.rows, partAt(tile, part) as Int32Array, squareOf(grid, tile), own);
    sorter.relieve();
    yield;
  }
  for (const [rows] of joined.windows(CLOSED)) {
    sorter.rows.append(rows);
    sorter.relieve();
  }
  const cuts = yield* listsOf(sorter, shelf);
  known?.keep(cuts);
  return cuts;
}

function* listsOf(sorter: RowSorter, shelf?: Shelf): Chore<CutLayer> {
  const [rects, counts, nets] = [0, 1, 2].map(() => new ListWriter<Int32Array>("Int32Array", shelf));
  for (const rows of sorter.sorted()) {
    breakTies(rows);
    rects.append(pickColumns(rows, CLOSED, 0, 4));
    counts.append(pickColumns(rows, CLOSED, COUNT, 1));
    nets.append(pickColumns(rows, CLOSED, NET, 1));
    yield;
  }
  return withLists({}, { rects: rects.finish(), counts: counts.finish(), nets: nets.finish() });
}

function pushBox(out: IntList, rows: Int32Array, at: number, { x0, y0 }: Origin): void {
  out.push4(rows[at] + x0, rows[at + 1] + y0, rows[at + 2] + x0, rows[at + 3] + y0);
}

function addClosed(out: IntList, rows: Int32Array, origin: Origin, numbers: Int32Array): void {
  for (let at = 0; at < rows.length; at += CLOSED) {
    pushBox(out, rows, at, origin);
    out.push(rows[at + COUNT]);
    out.push(numbers[rows[at + NET]]);
  }
}

/** The groups that no single tile could close, with the layout's polygons. */
function* openGroups(
  layer: number,
  { layers, firstPolygons, polygons }: Stitched,
  { grid, partAt, shelf }: Source,
): Chore<RowSorter> {
  const groups = new RowSorter(OPEN, [UPPER, LOWER], shelf?.scratch());
  const landings = new RowSorter(LANDING, [CUT], shelf?.scratch());
  /** The cuts that have no polygon are numbered down from here. */
  let lastWhole = 0;
  function add({ open, ungrouped }: OpenGroups, first: number, origin: Origin): void {
    const whole = (polygon: number) => polygons.find(first + polygon);
    for (let at = 0; at < open.length; at += OPEN) {
      pushBox(groups.rows, open, at, origin);
      groups.rows.push3(open[at + COUNT], whole(open[at + LOWER]), whole(open[at + UPPER]));
    }
    for (let part = 0, at: number; part < ungrouped.length; part = at) {
      const cut = ungrouped[part + CUT] < 0 ? --lastWhole : whole(ungrouped[part + CUT]);
      const land = (lower: number, upper: number) => {
        pushBox(landings.rows, ungrouped, part, origin);
        landings.rows.push3(cut, lower, upper);
      };
      at = part + CUT + 1;
      if (ungrouped[at] === 0) land(-1, -1);
      for (let left = ungrouped[at++]; left > 0; left--) land(whole(ungrouped[at++]), -1);
      for (let left = ungrouped[at++]; left > 0; left--) land(-1, whole(ungrouped[at++]));
    }
  }
  for (let tile = 0; tile < grid.columns * grid.rows; tile++) {
    const part = layers.get(tile, layer, FIELDS.open) - 1;
    if (part < 0) continue;
    add(partAt(tile, part) as OpenGroups, firstPolygons[tile], squareOf(grid, tile));
    groups.relieve();
    landings.relieve();
    yield;
  }
  for (const rows of landings.sorted()) {
    addWholeCuts(groups.rows, rows);
    groups.relieve();
    yield;
  }
  return groups;
}

const UNMOVED = { x0: 0, y0: 0 };

/** Makes a group of each cut for each pair of polygons that it joins. */
function addWholeCuts(groups: IntList, landings: Int32Array): void {
  for (let first = 0, at = 0; first < landings.length; first = at) {
    const [lowers, uppers] = [new Set<number>(), new Set<number>()];
    for (; at < landings.length && landings[at + CUT] === landings[first + CUT]; at += LANDING) {
      extendRow(landings, first, at);
      if (landings[at + LOWER] >= 0) lowers.add(landings[at + LOWER]);
      if (landings[at + UPPER] >= 0) uppers.add(landings[at + UPPER]);
    }
    for (const lower of lowers) {
      for (const upper of uppers) {
        pushBox(groups, landings, first, UNMOVED);
        groups.push3(1, lower, upper);
      }
    }
  }
}

/** Joins the open groups of each pair of polygons. */
function* closeGroups(groups: RowSorter, { netOf }: Stitched, closed: ParkedList): Chore<LongList<Int32Array>> {
  function add(rows: Int32Array): void {
    for (let first = 0, at = 0; first < rows.length; first = at) {
      let count = 0;
      for (; rows[at + UPPER] === rows[first + UPPER] && rows[at + LOWER] === rows[first + LOWER]; at += OPEN) {
        extendRow(rows, first, at);
        count += rows[at + COUNT];
      }
      pushBox(closed.end, rows, first, UNMOVED);
      closed.end.push(count);
      closed.end.push(netOf.get(rows[first + UPPER]));
    }
  }
  for (const rows of groups.sorted()) {
    add(rows);
    closed.relieve();
    yield;
  }
  return closed.finish();
}

/** Makes the box at `to` take in that at `from`. */
function extendRow(rows: Int32Array, to: number, from: number): void {
  for (let i = 0; i < 2; i++) {
    rows[to + i] = Math.min(rows[to + i], rows[from + i]);
    rows[to + 2 + i] = Math.max(rows[to + 2 + i], rows[from + 2 + i]);
  }
}

/** Few groups share their first corner, so only those are sorted by the rest. */
function breakTies(rows: Int32Array): void {
  for (let from = 0, to = CLOSED; from < rows.length; from = to, to += CLOSED) {
    while (to < rows.length && rows[to] === rows[from] && rows[to + 1] === rows[from + 1]) to += CLOSED;
    if (to === from + CLOSED) continue;
    const tied = rows.subarray(from, to);
    tied.set(pickRows(tied, CLOSED, orderRows(tied, CLOSED, [3, 2, COUNT, NET])));
  }
}
