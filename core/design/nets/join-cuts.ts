/** The groups of cuts of a whole layer, from those of its tiles. */
import { type Grid, squareOf } from "../../geometry/grid.js";
import type { Rects } from "../../geometry/rects.js";
import { orderRows, pickRows } from "../../geometry/sort.js";
import type { UnionFind } from "../../geometry/union-find.js";
import { IntList, obtain } from "../../support/lists.js";
import { CUT, CUT_COUNT, CUT_LAYER, CUT_LOWER, CUT_UPPER, CutGroups, type TileGroups } from "./cut-groups.js";
import type { CutLayer, PlacedTile } from "./extract.js";

interface Stitched {
  grid: Grid;
  tiles: PlacedTile[];
  polygons: UnionFind;
  netIn: (tile: PlacedTile, polygon: number) => number;
  groupsIn: (tile: number, part: number) => TileGroups;
}

export function groupCuts(layer: number, { grid, tiles, polygons, netIn, groupsIn }: Stitched): CutLayer {
  const [rects, counts, nets] = [new IntList(), new IntList(), new IntList()];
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
    for (let at = 0; at < CUT * closed; at += CUT) {
      rects.push4(own[at] + x0, own[at + 1] + y0, own[at + 2] + x0, own[at + 3] + y0);
      counts.push(own[at + CUT_COUNT]);
      nets.push(netIn(tile, own[at + CUT_UPPER]));
    }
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
  for (let at = 0; at < joined.length; at += CUT) {
    rects.push4(joined[at], joined[at + 1], joined[at + 2], joined[at + 3]);
    counts.push(joined[at + CUT_COUNT]);
  }
  nets.append(openNets.view());
  const order = orderByCorners(rects.view());
  return {
    rects: pickRows(rects.view(), 4, order),
    counts: pickRows(counts.view(), 1, order),
    nets: pickRows(nets.view(), 1, order),
  };
}

/** By y0, x0, y1 and x1. Few share their first corner, so only those are sorted by the second. */
function orderByCorners(rects: Rects): Int32Array {
  const order = orderRows(rects, 4, [1, 0]);
  const gap = (a: number, b: number, side: number) => rects[4 * a + side] - rects[4 * b + side];
  for (let from = 0, to = 1; from < order.length; from = to++) {
    while (to < order.length && gap(order[from], order[to], 0) === 0 && gap(order[from], order[to], 1) === 0) to++;
    if (to > from + 1) order.subarray(from, to).sort((a, b) => gap(a, b, 3) || gap(a, b, 2));
  }
  return order;
}
