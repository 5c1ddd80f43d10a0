/** Files a layout's instances and shapes under the tiles that they touch. */
import { columnAt, forEachSquare, type Grid, rowAt, squareOf } from "../../geometry/grid.js";
import { type Box, rectsOf } from "../../geometry/rects.js";
import { Bins } from "../../support/bulk/bins.js";
import { listIn } from "../../support/bulk/long-list.js";
import type { Scratch } from "../../support/bulk/shelf.js";
import type { IntList } from "../../support/lists.js";
import { type Layout, SHAPE } from "./layout.js";

const NOWHERE = { x0: 0, y0: 0, x1: 0, y1: 0 };

export class Filing {
  private readonly bins: Bins;
  /** The inside of the last square that was touched, and its list. The next box is nearly always there too. */
  private inside: Box = NOWHERE;
  private last: IntList[] = [];

  constructor(
    private readonly grid: Grid,
    scratch?: Scratch,
  ) {
    this.bins = new Bins(grid.columns * grid.rows, scratch);
  }

  /** Those of the squares that a box touches. */
  listsFor(x0: number, y0: number, x1: number, y1: number): IntList[] {
    const { inside } = this;
    return x0 > inside.x0 && y0 > inside.y0 && x1 < inside.x1 && y1 < inside.y1
      ? this.last
      : this.search(x0, y0, x1, y1);
  }

  relieve(isLast = false): Bins {
    this.bins.relieve(isLast);
    this.inside = NOWHERE;
    return this.bins;
  }

  private search(x0: number, y0: number, x1: number, y1: number): IntList[] {
    const { grid } = this;
    const [column, row] = [columnAt(grid, x1), rowAt(grid, y1)];
    this.inside = squareOf(grid, row * grid.columns + column);
    this.last = [this.bins.end(row * grid.columns + column)];
    if (x0 > this.inside.x0 && y0 > this.inside.y0) return this.last;
    const lists: IntList[] = [];
    forEachSquare(grid, { x0, y0, x1, y1 }, (square) => lists.push(this.bins.end(square)));
    return lists;
  }
}

function appendFrom(list: IntList, values: Int32Array, from: number, count: number): void {
  list.reserve(count);
  const { data, length } = list;
  for (let i = 0; i < count; i++) data[length + i] = values[from + i];
  list.length = length + count;
}

/** For each: its master, x and y, and the labels of its pins. */
export function fileInstances(layout: Layout, filing: Filing): Bins {
  const boxes = rectsOf(layout.masters.map(({ bounds }) => bounds));
  const pinCounts = Int32Array.from(layout.masters, ({ pinCount }) => pinCount);
  const pinLabels = listIn(layout, "pinLabels");
  for (const [rows] of listIn(layout, "instances").windows(4)) {
    let [first, end] = [rows[3], 0];
    for (let at = 0; at < rows.length; at += 4) {
      first = Math.min(first, rows[at + 3]);
      end = Math.max(end, rows[at + 3] + pinCounts[rows[at]]);
    }
    const labels = pinLabels.slice(first, end);
    for (let at = 0; at < rows.length; at += 4) {
      const master = rows[at];
      const x = rows[at + 1];
      const y = rows[at + 2];
      const box = 4 * master;
      const lists = filing.listsFor(boxes[box] + x, boxes[box + 1] + y, boxes[box + 2] + x, boxes[box + 3] + y);
      for (let i = 0; i < lists.length; i++) {
        lists[i].push3(master, x, y);
        appendFrom(lists[i], labels, rows[at + 3] - first, pinCounts[master]);
      }
    }
    filing.relieve();
  }
  return filing.relieve(true);
}

export function fileShapes(layout: Layout, filing: Filing): Bins {
  for (const [rows] of listIn(layout, "shapes").windows(SHAPE)) {
    for (let at = 0; at < rows.length; at += SHAPE) {
      const lists = filing.listsFor(rows[at], rows[at + 1], rows[at + 2], rows[at + 3]);
      for (let i = 0; i < lists.length; i++) appendFrom(lists[i], rows, at, SHAPE);
    }
    filing.relieve();
  }
  return filing.relieve(true);
}
