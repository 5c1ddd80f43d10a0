/**
 * Sums that come out the same in any order, and however the plane is cut up: every term is an integer.
 * That is why no result depends on the tile size or on the number of workers.
 */
import type { AreaCurve } from "yieldflow/design";
import { PairInterner } from "yieldflow/geometry";

export class CurveTally {
  private readonly knots = new PairInterner();
  private readonly linear: number[] = [];
  private readonly quadratic: number[] = [];

  /** Returns the knot's number, counted in order of first use. */
  add(knot: number, linear: number, quadratic: number): number {
    const slot = this.knots.id(knot | 0, 0);
    if (slot === this.linear.length) {
      this.linear.push(linear);
      this.quadratic.push(quadratic);
    } else {
      this.linear[slot] += linear;
      this.quadratic[slot] += quadratic;
    }
    return slot;
  }

  build(): AreaCurve {
    const { linear, quadratic } = this;
    const all = new Uint32Array(this.knots.first.view());
    const knots = new Float64Array(all.filter((_, slot) => linear[slot] !== 0 || quadratic[slot] !== 0).sort());
    const pick = (values: number[]) => knots.map((knot) => values[this.knots.id(knot | 0, 0)]);
    return { knots, linear: pick(linear), quadratic: pick(quadratic) };
  }
}

/** `VICTIM` numbers for a net or pair: the two nets, its weight, its smallest fatal size, and twice that one's centre. */
export const VICTIM = 6;
export const [NET, OTHER, WEIGHT, SIZE, X, Y] = [0, 1, 2, 3, 4, 5];

export class VictimTally {
  readonly pairs = new PairInterner();
  private rows = new Float64Array(64 * VICTIM);

  /** Adds weight to a pair, and returns where its row starts. */
  add(net: number, other: number, weight: number): number {
    const known = this.pairs.size;
    const at = VICTIM * this.pairs.id(net, other);
    if (this.pairs.size > known) {
      if (at === this.rows.length) {
        const larger = new Float64Array(2 * at);
        larger.set(this.rows);
        this.rows = larger;
      }
      this.rows[at + NET] = net;
      this.rows[at + OTHER] = other;
      this.rows[at + SIZE] = Infinity;
    }
    this.rows[at + WEIGHT] += weight;
    return at;
  }

  sizeAt(at: number): number {
    return this.rows[at + SIZE];
  }

  /** Keeps the smallest size; of equal ones, that with the lowest and then the leftmost centre. */
  offer(at: number, size: number, x: number, y: number): void {
    const { rows } = this;
    if ((size - rows[at + SIZE] || y - rows[at + Y] || x - rows[at + X]) >= 0) return;
    rows[at + SIZE] = size;
    rows[at + X] = x;
    rows[at + Y] = y;
  }

  view(): Float64Array {
    return this.rows.subarray(0, VICTIM * this.pairs.size);
  }
}
