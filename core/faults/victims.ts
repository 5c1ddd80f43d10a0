/** Gathers the shares of a layer's critical area by the nets that they hit. They wait on the shelf, if there is one. */
import type { Victims } from "../design/critical-area.js";
import { RowSorter } from "../geometry/row-sorter.js";
import { ListWriter } from "../support/bulk/list-writer.js";
import { withLists } from "../support/bulk/long-list.js";
import type { Shelf } from "../support/bulk/shelf.js";
import type { Chore } from "../support/chores.js";
import type { VictimRows } from "./measure-tile.js";
import { HALF, highOf, lowOf } from "./tally.js";

const ROW = 7;
const [NET, OTHER, HIGH, LOW, SIZE, X, Y] = [0, 1, 2, 3, 4, 5, 6];
const COLUMNS = ["net", "other", "area", "size", "x", "y"] as const;

export class VictimTally {
  private readonly sorter: RowSorter;

  constructor(private readonly shelf?: Shelf) {
    this.sorter = new RowSorter(ROW, [NET, OTHER], shelf?.scratch());
  }

  /** Takes a block's victims, the origin of their places, and the net of each of their labels. */
  addBlock(
    { net, other, weight, size, x, y }: VictimRows,
    { x0, y0 }: { x0: number; y0: number },
    nets: Int32Array,
  ): void {
    for (let i = 0; i < net.length; i++)
      this.add(nets[net[i]], other[i] < 0 ? -1 : nets[other[i]], weight[i], size[i], x[i] + 2 * x0, y[i] + 2 * y0);
  }

  /** The weight is an integer, and x and y are doubled. */
  add(net: number, other: number, weight: number, size: number, x: number, y: number): void {
    this.sorter.rows.push4(net, other, highOf(weight), lowOf(weight));
    this.sorter.rows.push3(size, x, y);
    this.sorter.relieve();
  }

  /** `areaOf` turns a sum of weights into µm². */
  *build(areaOf: (weight: number) => number): Chore<Victims> {
    const writers = COLUMNS.map((key) => new ListWriter(key === "area" ? "Float64Array" : "Int32Array", this.shelf));
    for (const rows of this.sorter.sorted()) {
      const joined = join(rows, areaOf);
      COLUMNS.forEach((key, i) => writers[i].append(joined[key]));
      yield;
    }
    return withLists({}, Object.fromEntries(COLUMNS.map((key, i) => [key, writers[i].finish()]))) as unknown as Victims;
  }
}

/** Makes one row of those that have the same nets. It has the smallest size, and of those the lowest and leftmost place. */
function join(rows: Int32Array, areaOf: (weight: number) => number): Victims {
  const [net, other, size, x, y] = Array.from({ length: 5 }, () => new Int32Array(rows.length / ROW));
  const area = new Float64Array(rows.length / ROW);
  let count = 0;
  for (let at = 0; at < rows.length; count++) {
    let best = at;
    let high = 0;
    let low = 0;
    for (
      ;
      at < rows.length && rows[at + NET] === rows[best + NET] && rows[at + OTHER] === rows[best + OTHER];
      at += ROW
    ) {
      high += rows[at + HIGH];
      low += rows[at + LOW];
      if ((rows[at + SIZE] - rows[best + SIZE] || rows[at + Y] - rows[best + Y] || rows[at + X] - rows[best + X]) < 0)
        best = at;
    }
    net[count] = rows[best + NET];
    other[count] = rows[best + OTHER];
    area[count] = Math.max(0, areaOf(HALF * high + low));
    size[count] = rows[best + SIZE];
    x[count] = rows[best + X] >> 1;
    y[count] = rows[best + Y] >> 1;
  }
  const used = (column: Int32Array) => column.subarray(0, count);
  return {
    net: used(net),
    other: used(other),
    area: area.subarray(0, count),
    size: used(size),
    x: used(x),
    y: used(y),
  };
}
