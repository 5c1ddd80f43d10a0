/** One layer of a tile, merged into polygons. */
import { Column, columnOf, Ints } from "../../geometry/assembly/ints";
import { Merged } from "../../geometry/assembly/merge";
import { rowNumbers, sortBy } from "../../geometry/assembly/sort";

export const CONDUCTOR = 0;
export const CUT = 1;
export const DIFFUSION = 2;

export class Layer {
  /** The tile-wide number of each polygon, or -1 for a cut inside the tile. They run on from `first`. */
  readonly numbers: Column;
  count: i32 = 0;
  /** For each polygon, a numbered one on the same net, or -1. */
  readonly standIns: Column;
  /** For the left, bottom, right and top border: the polygon of each stretch of it that the layer covers. */
  readonly borders: StaticArray<Ints>;

  constructor(
    readonly kind: i32,
    readonly merged: Merged,
    readonly first: i32,
    size: i32,
  ) {
    const borders = bordersOf(merged, size);
    const numbers = columnOf(merged.polygonCount, kind === CUT ? -1 : 0);
    for (let side = 0; side < 4; side++)
      for (let i = 0; i < borders[side].length; i++) numbers[borders[side].data[i]] = 0;
    let count = 0;
    for (let polygon = 0; polygon < numbers.length; polygon++)
      if (numbers[polygon] === 0) numbers[polygon] = first + count++;
    this.borders = borders;
    this.numbers = numbers;
    this.standIns = numbers.slice<Column>();
    this.count = count;
  }

  numberOf(slab: i32): i32 {
    return this.numbers[this.merged.polygonOf.data[slab]];
  }

  /** Inside some rectangles that do not overlap. */
  areaIn(die: Ints): f64 {
    const slabs = this.merged.slabs.data;
    let area: i64 = 0;
    for (let part = 0; part < die.length; part += 4) {
      for (let at = 0; at < this.merged.slabs.length; at += 4) {
        const width = min(slabs[at + 2], die.data[part + 2]) - max(slabs[at], die.data[part]);
        const height = min(slabs[at + 3], die.data[part + 3]) - max(slabs[at + 1], die.data[part + 1]);
        area += i64(max(0, width)) * i64(max(0, height));
      }
    }
    return f64(area);
  }
}

function bordersOf(merged: Merged, size: i32): StaticArray<Ints> {
  const slabs = merged.slabs.data;
  const outer = new Ints();
  for (let at = 0; at < merged.slabs.length; at += 4)
    if (min(slabs[at], slabs[at + 1]) <= 0 || max(slabs[at + 2], slabs[at + 3]) >= size) outer.push(at);

  const borders = new StaticArray<Ints>(4);
  for (let side = 0; side < 4; side++) {
    const across = side & 1;
    const line = side < 2 ? 0 : size;
    const stretches = new Ints();
    for (let i = 0; i < outer.length; i++) {
      const at = outer.data[i];
      if (slabs[at + across] <= line && slabs[at + across + 2] >= line)
        stretches.push4(i32x4(slabs[at + 1 - across], slabs[at + 3 - across], merged.polygonOf.data[at >> 2], 0));
    }
    const order = sortBy(rowNumbers(stretches.length >> 2), stretches, 4, 0);
    const polygons = new Ints();
    for (let i = 0, reached = i32.MIN_VALUE; i < order.length; i++) {
      const at = 4 * order.data[i];
      if (stretches.data[at] > reached) polygons.push(stretches.data[at + 2]);
      reached = max(reached, stretches.data[at + 1]);
    }
    borders[side] = polygons;
  }
  return borders;
}
