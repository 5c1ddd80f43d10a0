/** Cuts that join the same lower polygon to the same upper polygon back each other up: they form one group. */
import { IntList, PairInterner } from "../../support/lists.js";

/** A group is the box around it and its number of cuts. One that is `OPEN` then has its two polygons, and one that is `CLOSED` its net. */
export const [OPEN, CLOSED] = [7, 6];
export const [COUNT, LOWER, UPPER, NET] = [4, 5, 6, 5];

/** What other tiles may add to. */
export interface OpenGroups {
  /** Groups with two polygons that another tile may have a cut on. */
  open: Int32Array;
  /**
   * The parts of cuts on the border, which can only be grouped once they are whole. For each: its box, its polygon, and for
   * the lower and then the upper side, how many polygons it touches there, and those.
   */
  onBorder: Int32Array;
}

/** Its rows are `CLOSED` ones. */
export class CutGroups {
  readonly rows = new IntList();
  private readonly pairs = new PairInterner();

  /** Adds a box and a number of cuts to the group of two polygons. */
  add(cuts: Int32Array, lower: number, upper: number, net: number): void {
    const { rows } = this;
    const to = CLOSED * this.pairs.id(lower, upper);
    if (to === rows.length) {
      rows.push3(cuts[0], cuts[1], cuts[2]);
      rows.push3(cuts[3], cuts[COUNT], net);
      return;
    }
    extendRow(rows.data, to, cuts);
    rows.data[to + COUNT] += cuts[COUNT];
  }
}

/** Makes the box at `to` take in another. */
export function extendRow(rows: Int32Array, to: number, box: Int32Array): void {
  for (let i = 0; i < 2; i++) {
    rows[to + i] = Math.min(rows[to + i], box[i]);
    rows[to + 2 + i] = Math.max(rows[to + 2 + i], box[2 + i]);
  }
}
