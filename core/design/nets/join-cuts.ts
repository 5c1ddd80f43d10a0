/** The groups of cuts of a whole layer, from those of its tiles. */
import type { Memo, PartAt } from "../../flow/task.js";
import { type Grid, squareOf } from "../../geometry/grid.js";
import { RowSorter } from "../../geometry/row-sorter.js";
import { orderRows, pickColumns, pickRows } from "../../geometry/sort.js";
import { ListWriter } from "../../support/bulk/list-writer.js";
import { withLists } from "../../support/bulk/long-list.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import type { Chore } from "../../support/chores.js";
import { type IntList, obtain } from "../../support/lists.js";
import { CLOSED, COUNT, CutGroups, extendRow, LOWER, NET, OPEN, type OpenGroups, UPPER } from "./cut-groups.js";
import type { CutLayer } from "./extract.js";
import type { Stitched } from "./stitch.js";
import type { TilePart } from "./trace-tile.js";

export interface Source {
  grid: Grid;
  partAt: PartAt<TilePart>;
  shelf?: Shelf;
  memo?: Memo;
}

export function* groupCuts(layer: number, stitched: Stitched, source: Source): Chore<CutLayer> {
  const [{ tiles, numbers }, { grid, partAt, shelf, memo }] = [stitched, source];
  const joined = yield* closeGroups(layer, stitched, source);
  const hashes = tiles.map(({ layers, firstNet }) => [layers[layer].hash, firstNet]);
  const known = memo?.<CutLayer>(["cuts", grid, hashes, numbers, joined], { lazily: true });
  if (known?.value) return known.value;

  const sorter = new RowSorter(CLOSED, [1, 0], shelf?.scratch());
  for (const [index, { layers, firstNet }] of tiles.entries()) {
    const { groups } = layers[layer];
    if (groups)
      addPlaced(
        sorter.rows,
        partAt(index, groups.closed) as Int32Array,
        squareOf(grid, index),
        numbers.subarray(firstNet),
      );
    sorter.relieve();
    yield;
  }
  sorter.rows.append(joined);
  const [rects, counts, nets] = [0, 1, 2].map(() => new ListWriter<Int32Array>("Int32Array", shelf));
  for (const rows of sorter.sorted()) {
    breakTies(rows);
    rects.append(pickColumns(rows, CLOSED, 0, 4));
    counts.append(pickColumns(rows, CLOSED, COUNT, 1));
    nets.append(pickColumns(rows, CLOSED, NET, 1));
    yield;
  }
  const cuts = withLists({}, { rects: rects.finish(), counts: counts.finish(), nets: nets.finish() });
  known?.keep(cuts);
  return cuts;
}

function addPlaced(out: IntList, rows: Int32Array, { x0, y0 }: { x0: number; y0: number }, numbers: Int32Array): void {
  for (let at = 0; at < rows.length; at += CLOSED) {
    out.push3(rows[at] + x0, rows[at + 1] + y0, rows[at + 2] + x0);
    out.push3(rows[at + 3] + y0, rows[at + COUNT], numbers[rows[at + NET]]);
  }
}

/** A cut that lies on a border: its box and the count of 1, the polygons on its lower and upper side, and its net. */
interface BorderCut {
  row: Int32Array;
  sides: Set<number>[];
  net: number;
}

/** The groups that no single tile could close. */
function* closeGroups(
  layer: number,
  { tiles, polygons, netOf }: Stitched,
  { grid, partAt }: Source,
): Chore<Int32Array> {
  const [groups, borderCuts, row] = [new CutGroups(), new Map<number, BorderCut>(), new Int32Array(COUNT + 1)];
  function add({ open, onBorder }: OpenGroups, first: number, { x0, y0 }: { x0: number; y0: number }): void {
    const whole = (polygon: number) => polygons.find(first + polygon);
    const place = (rows: Int32Array, at: number, count: number) => {
      for (let i = 0; i < 4; i++) row[i] = rows[at + i] + (i & 1 ? y0 : x0);
      row[COUNT] = count;
      return row;
    };
    for (let at = 0; at < open.length; at += OPEN)
      groups.add(
        place(open, at, open[at + COUNT]),
        whole(open[at + LOWER]),
        whole(open[at + UPPER]),
        netOf[first + open[at + UPPER]],
      );
    for (let at = 0; at < onBorder.length;) {
      const [box, polygon] = [place(onBorder, at, 1), onBorder[at + 4]];
      const cut = obtain(borderCuts, whole(polygon), (): BorderCut => ({
        row: box.slice(),
        sides: [new Set(), new Set()],
        net: netOf[first + polygon],
      }));
      extendRow(cut.row, 0, box);
      at += 5;
      for (const side of cut.sides) for (let left = onBorder[at++]; left > 0; left--) side.add(whole(onBorder[at++]));
    }
  }
  for (const [index, { layers, firstPolygon }] of tiles.entries()) {
    const part = layers[layer].groups?.open;
    if (part !== undefined) add(partAt(index, part) as OpenGroups, firstPolygon, squareOf(grid, index));
    yield;
  }
  for (const { row: cut, sides, net } of borderCuts.values())
    for (const lower of sides[0]) for (const upper of sides[1]) groups.add(cut, lower, upper, net);
  return groups.rows.view();
}

/** Few groups share their first corner, so only those are sorted by the second. */
function breakTies(rows: Int32Array): void {
  for (let from = 0, to = CLOSED; from < rows.length; from = to, to += CLOSED) {
    while (to < rows.length && rows[to] === rows[from] && rows[to + 1] === rows[from + 1]) to += CLOSED;
    if (to === from + CLOSED) continue;
    const tied = rows.subarray(from, to);
    tied.set(pickRows(tied, CLOSED, orderRows(tied, CLOSED, [3, 2, COUNT])));
  }
}
