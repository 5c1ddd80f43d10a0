/** The groups of cuts of a whole layer, from those of its tiles. */
import { type Grid, squareOf } from "../../geometry/grid.js";
import { RowSorter } from "../../geometry/row-sorter.js";
import { orderRows, pickColumns, pickRows } from "../../geometry/sort.js";
import type { UnionFind } from "../../geometry/union-find.js";
import { ListWriter } from "../../support/bulk/list-writer.js";
import { withLists } from "../../support/bulk/long-list.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import { IntList, obtain } from "../../support/lists.js";
import { CUT, CUT_COUNT, CUT_LAYER, CUT_LOWER, CUT_UPPER, CutGroups, type TileGroups } from "./cut-groups.js";
import type { CutLayer, PlacedTile } from "./extract.js";

interface Stitched {
  grid: Grid;
  shelf?: Shelf;
  tiles: PlacedTile[];
  polygons: UnionFind;
  netIn: (tile: PlacedTile, polygon: number) => number;
  groupsIn: (tile: number, part: number) => TileGroups;
}

/** A finished group: its box, its number of cuts and its net. */
const [GROUP, COUNT, NET] = [6, 4, 5];

export function groupCuts(layer: number, { grid, shelf, tiles, polygons, netIn, groupsIn }: Stitched): CutLayer {
  const sorter = new RowSorter(GROUP, [1, 0], shelf?.scratch());
  const finish = (rows: Int32Array, at: number, x0: number, y0: number, net: number) => {
    sorter.rows.push3(rows[at] + x0, rows[at + 1] + y0, rows[at + 2] + x0);
    sorter.rows.push3(rows[at + 3] + y0, rows[at + CUT_COUNT], net);
    sorter.relieve();
  };
  /** The groups that may go on in another tile, and the net of each. */
  const [open, openNets] = [new CutGroups(), new IntList()];
  const add = (row: Int32Array, lower: number, upper: number, net: number) => {
    open.add(row, 0, lower, upper);
    if (openNets.length < open.rows.length / CUT) openNets.push(net);
  };
  /** The cuts that lie on a border, by their polygon. */
  const whole = new Map<number, { row: Int32Array; lower: Set<number>; upper: Set<number>; net: number }>();
  const row = new Int32Array(CUT);

  tiles.forEach((tile, index) => {
    const { x0, y0 } = squareOf(grid, index);
    const placeRow = (rows: ArrayLike<number>, at: number) => {
      for (let i = 0; i < 4; i++) row[i] = rows[at + i] + (i & 1 ? y0 : x0);
      row[CUT_COUNT] = rows[at + CUT_COUNT];
    };
    const global = (polygon: number) => polygons.find(tile.firstPolygon + polygon);
    const part = tile.layers[layer].groups;
    if (part === undefined) return;
    const { rows: own, closed } = groupsIn(index, part);
    for (let at = 0; at < CUT * closed; at += CUT) finish(own, at, x0, y0, netIn(tile, own[at + CUT_UPPER]));
    for (let at = CUT * closed; at < own.length; at += CUT) {
      placeRow(own, at);
      add(row, global(own[at + CUT_LOWER]), global(own[at + CUT_UPPER]), netIn(tile, own[at + CUT_UPPER]));
    }
    for (const { polygon, cut, lower, upper } of tile.borderCuts) {
      if (cut[CUT_LAYER] !== layer) continue;
      placeRow(cut, 0);
      const entry = obtain(whole, global(polygon), () => ({
        row: row.slice(),
        lower: new Set<number>(),
        upper: new Set<number>(),
        net: netIn(tile, polygon),
      }));
      for (let i = 0; i < 4; i++) entry.row[i] = (i < 2 ? Math.min : Math.max)(entry.row[i], row[i]);
      for (const side of lower) entry.lower.add(global(side));
      for (const side of upper) entry.upper.add(global(side));
    }
  });
  for (const { row, lower, upper, net } of whole.values())
    for (const a of lower) for (const b of upper) add(row, a, b, net);

  const joined = open.rows.view();
  for (let at = 0; at < joined.length; at += CUT) finish(joined, at, 0, 0, openNets.data[at / CUT]);

  const [rects, counts, nets] = [0, 1, 2].map(() => new ListWriter<Int32Array>("Int32Array", shelf));
  for (const rows of sorter.sorted()) {
    breakTies(rows);
    rects.append(pickColumns(rows, GROUP, 0, 4));
    counts.append(pickColumns(rows, GROUP, COUNT, 1));
    nets.append(pickColumns(rows, GROUP, NET, 1));
  }
  return withLists({}, { rects: rects.finish(), counts: counts.finish(), nets: nets.finish() });
}

/** Few groups share their first corner, so only those are sorted by the second. */
function breakTies(rows: Int32Array): void {
  for (let from = 0, to = GROUP; from < rows.length; from = to, to += GROUP) {
    while (to < rows.length && rows[to] === rows[from] && rows[to + 1] === rows[from + 1]) to += GROUP;
    if (to === from + GROUP) continue;
    const tied = rows.subarray(from, to);
    tied.set(pickRows(tied, GROUP, orderRows(tied, GROUP, [3, 2, COUNT])));
  }
}
