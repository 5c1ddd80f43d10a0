/**
 * Sums that come out the same in any order, and however the plane is cut up: every term is an integer.
 * That is why no result depends on the tile size or on the number of workers.
 */
import type { AreaCurve } from "../design/index.js";
import { PairInterner } from "../support/lists.js";

/** A chip's weights can pass 2⁵³. Added up in two halves they stay exact. */
export const HALF = 2 ** 30;

export function highOf(weight: number): number {
  return Math.floor(weight / HALF);
}

export function lowOf(weight: number): number {
  return weight - HALF * highOf(weight);
}

export class CurveTally {
  private readonly knots = new PairInterner();
  private readonly linear: number[] = [];
  private readonly quadratic: number[] = [];

  add(knot: number, linear: number, quadratic: number): void {
    const slot = this.knots.id(knot | 0, 0);
    if (slot === this.linear.length) {
      this.linear.push(linear);
      this.quadratic.push(quadratic);
    } else {
      this.linear[slot] += linear;
      this.quadratic[slot] += quadratic;
    }
  }

  build(): AreaCurve {
    const { linear, quadratic } = this;
    const all = new Uint32Array(this.knots.first.view());
    const knots = new Float64Array(all.filter((_, slot) => linear[slot] !== 0 || quadratic[slot] !== 0).sort());
    const pick = (values: number[]) => knots.map((knot) => values[this.knots.id(knot | 0, 0)]);
    return { knots, linear: pick(linear), quadratic: pick(quadratic) };
  }
}
