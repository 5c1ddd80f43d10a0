/** The groups of cuts of a whole layer, from those of its tiles. */
import { type Grid, squareOf } from "../../geometry/grid.js";
import { RowSorter } from "../../geometry/row-sorter.js";
import { orderRows, pickColumns, pickRows } from "../../geometry/sort.js";
import { ListWriter } from "../../support/bulk/list-writer.js";
import { withLists } from "../../support/bulk/long-list.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import type { Chore } from "../../support/chores.js";
import { obtain } from "../../support/lists.js";
import { COUNT, CutGroups, extendRow, GROUP, LOWER, type TileGroups, UPPER } from "./cut-groups.js";
import type { CutLayer } from "./extract.js";
import type { PlacedTile, Stitched } from "./stitch.js";

interface Source {
  grid: Grid;
  shelf?: Shelf;
  groupsIn: (tile: number, part: number) => TileGroups;
}

/** A finished group: its box, its number of cuts and its net. */
const [DONE, NET] = [6, 5];

/** A cut that lies on a border: its box and the count of 1, the polygons on its lower and upper side, and its net. */
interface BorderCut {
  row: Int32Array;
  sides: Set<number>[];
  net: number;
}

function* sortedGroups(
  layer: number,
  { tiles, polygons, netOf }: Stitched,
  { grid, shelf, groupsIn }: Source,
): Chore<Iterable<Int32Array>> {
  const sorter = new RowSorter(DONE, [1, 0], shelf?.scratch());
  /** The groups that may go on in another tile, and the cuts on borders by their polygon. */
  const [unfinished, borderCuts] = [new CutGroups(), new Map<number, BorderCut>()];
  const row = new Int32Array(COUNT + 1);

  function add(tile: PlacedTile, index: number): void {
    const part = tile.layers[layer].groups;
    if (part === undefined) return;
    const [{ x0, y0 }, { closed, open, onBorder }] = [squareOf(grid, index), groupsIn(index, part)];
    const place = (rows: Int32Array, at: number, count: number) => {
      for (let i = 0; i < 4; i++) row[i] = rows[at + i] + (i & 1 ? y0 : x0);
      row[COUNT] = count;
      return row;
    };
    const netIn = (polygon: number) => netOf[tile.firstPolygon + polygon];
    const global = (polygon: number) => polygons.find(tile.firstPolygon + polygon);

    for (let at = 0; at < closed.length; at += GROUP) {
      sorter.rows.push3(closed[at] + x0, closed[at + 1] + y0, closed[at + 2] + x0);
      sorter.rows.push3(closed[at + 3] + y0, closed[at + COUNT], netIn(closed[at + UPPER]));
    }
    sorter.relieve();
    for (let at = 0; at < open.length; at += GROUP)
      unfinished.add(
        place(open, at, open[at + COUNT]),
        global(open[at + LOWER]),
        global(open[at + UPPER]),
        netIn(open[at + UPPER]),
      );
    for (let at = 0; at < onBorder.length;) {
      const [box, polygon] = [place(onBorder, at, 1), onBorder[at + 4]];
      const cut = obtain(borderCuts, global(polygon), (): BorderCut => ({
        row: box.slice(),
        sides: [new Set(), new Set()],
        net: netIn(polygon),
      }));
      extendRow(cut.row, 0, box);
      at += 5;
      for (const side of cut.sides) for (let left = onBorder[at++]; left > 0; left--) side.add(global(onBorder[at++]));
    }
  }
  for (const [index, tile] of tiles.entries()) {
    add(tile, index);
    yield;
  }
  for (const { row: cut, sides, net } of borderCuts.values())
    for (const lower of sides[0]) for (const upper of sides[1]) unfinished.add(cut, lower, upper, net);
  sorter.rows.append(unfinished.rows.view());
  return sorter.sorted();
}

export function* groupCuts(layer: number, stitched: Stitched, source: Source): Chore<CutLayer> {
  const [rects, counts, nets] = [0, 1, 2].map(() => new ListWriter<Int32Array>("Int32Array", source.shelf));
  for (const rows of yield* sortedGroups(layer, stitched, source)) {
    breakTies(rows);
    rects.append(pickColumns(rows, DONE, 0, 4));
    counts.append(pickColumns(rows, DONE, COUNT, 1));
    nets.append(pickColumns(rows, DONE, NET, 1));
    yield;
  }
  return withLists({}, { rects: rects.finish(), counts: counts.finish(), nets: nets.finish() });
}

/** Few groups share their first corner, so only those are sorted by the second. */
function breakTies(rows: Int32Array): void {
  for (let from = 0, to = DONE; from < rows.length; from = to, to += DONE) {
    while (to < rows.length && rows[to] === rows[from] && rows[to + 1] === rows[from + 1]) to += DONE;
    if (to === from + DONE) continue;
    const tied = rows.subarray(from, to);
    tied.set(pickRows(tied, DONE, orderRows(tied, DONE, [3, 2, COUNT])));
  }
}
