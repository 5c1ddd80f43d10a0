/** A table of values on a grid, with one row for each point. */
import type { CsvRow } from "./read.js";

/** Values at every combination of some coordinates. Between them it is linear in each, and beyond them level. */
export class GridTable {
  /** The coordinates along each axis, rising. */
  readonly axes: number[][];
  private readonly values: Float64Array;

  /** Each row has its coordinates, which are called `names`, and then its value. */
  constructor(rows: readonly Omit<CsvRow, "texts">[], names: readonly string[]) {
    this.axes = names.map((_, axis) => [...new Set(rows.map(({ values }) => values[axis]))].sort((a, b) => a - b));
    const places = this.axes.map((axis) => new Map(axis.map((value, i) => [value, i])));
    const describe = (point: readonly number[]) => names.map((name, axis) => `${name} ${point[axis]}`).join(", ");
    const found = new Map<number, number>();
    for (const { values, error } of rows) {
      const at = places.reduce((all, own, axis) => all * own.size + (own.get(values[axis]) ?? 0), 0);
      if ((found.get(at) ?? values[names.length]) !== values[names.length])
        throw error(`there are two values for ${describe(values)}`, "Keep one, or their mean.");
      found.set(at, values[names.length]);
    }
    let gap = 0;
    while (found.has(gap)) gap++;
    if (gap < this.axes.reduce((all, { length }) => all * length, 1)) {
      const point = this.axes.map(
        (axis, i) =>
          axis[Math.floor(gap / this.axes.slice(i + 1).reduce((all, { length }) => all * length, 1)) % axis.length],
      );
      throw rows[rows.length - 1].error(
        `the table ends with no row for ${describe(point)}`,
        `It needs one for every combination of ${names.join(" and ")}.`,
      );
    }
    this.values = Float64Array.from({ length: gap }, (_, at) => found.get(at) ?? NaN);
  }

  at(point: readonly number[], axis = 0, offset = 0): number {
    if (axis === this.axes.length) return this.values[offset];
    const own = this.axes[axis];
    const low = Math.max(
      0,
      own.findLastIndex((value) => value <= point[axis]),
    );
    const first = this.at(point, axis + 1, offset * own.length + low);
    if (low === own.length - 1 || point[axis] <= own[low]) return first;
    const share = (point[axis] - own[low]) / (own[low + 1] - own[low]);
    return first + share * (this.at(point, axis + 1, offset * own.length + low + 1) - first);
  }
}
