/** Cuts that join the same lower polygon to the same upper polygon back each other up: they form one group. */
import { pickRows } from "../../geometry/sort.js";
import { IntList, PairInterner } from "../../support/lists.js";

/** `CUT` integers for each cut or group: the box around it, its layer, its number of cuts, and its two polygons. */
export const CUT = 8;
export const [CUT_LAYER, CUT_COUNT, CUT_LOWER, CUT_UPPER] = [4, 5, 6, 7];

/** Rows of groups. The first `closed` have a polygon that no other tile has a cut on, and so are complete. */
export interface TileGroups {
  rows: Int32Array;
  closed: number;
}

export class CutGroups {
  readonly rows = new IntList();
  private readonly pairs = new PairInterner();

  /** Adds the cut whose row starts at `at` to the group of two polygons. */
  add(cuts: ArrayLike<number>, at: number, lower: number, upper: number): void {
    const { rows } = this;
    const to = CUT * this.pairs.id(lower, upper);
    if (to === rows.length) {
      rows.push4(cuts[at], cuts[at + 1], cuts[at + 2], cuts[at + 3]);
      rows.push4(cuts[at + CUT_LAYER], cuts[at + CUT_COUNT], lower, upper);
      return;
    }
    const { data } = rows;
    for (let i = 0; i < 2; i++) {
      data[to + i] = Math.min(data[to + i], cuts[at + i]);
      data[to + 2 + i] = Math.max(data[to + 2 + i], cuts[at + 2 + i]);
    }
    data[to + CUT_COUNT] += cuts[at + CUT_COUNT];
  }

  /** `isShared` marks the polygons that another tile may have a cut on. */
  sharedLast(isShared: Uint8Array): TileGroups {
    const rows = this.rows.view();
    const [order, open] = [new IntList(rows.length / CUT + 1), new IntList()];
    for (let at = 0; at < rows.length; at += CUT)
      (isShared[rows[at + CUT_LOWER]] & isShared[rows[at + CUT_UPPER]] ? open : order).push(at / CUT);
    const closed = order.length;
    order.append(open.view());
    return { rows: pickRows(rows, CUT, order.view()), closed };
  }
}

/** The polygons that each of a number of cuts touches on one side. Nearly always there is one. */
export class Landings {
  private readonly first: Int32Array;
  private readonly others = new Map<number, number[]>();

  constructor(cutCount: number) {
    this.first = new Int32Array(cutCount).fill(-1);
  }

  add(cut: number, polygon: number): void {
    if (this.first[cut] < 0) this.first[cut] = polygon;
    else if (this.first[cut] !== polygon && !this.of(cut).includes(polygon))
      this.others.set(cut, [...this.of(cut), polygon]);
  }

  /** The polygon of a cut that has just one; otherwise -1. */
  only(cut: number): number {
    return this.others.size > 0 && this.others.has(cut) ? -1 : this.first[cut];
  }

  of(cut: number): number[] {
    return this.first[cut] < 0 ? [] : (this.others.get(cut) ?? [this.first[cut]]);
  }
}
