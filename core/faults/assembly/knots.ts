/** The terms of a curve: for each knot, how many ramps and parabolas start there, and the weight of one of each. */
import { Rows } from "./rows";

declare function rampAt(knot: f64): f64;
declare function parabolaAt(knot: f64): f64;

/** The kinds of term, as the bytes before each one's sum and weight. */
export const RAMP = 0;
export const PARABOLA = 16;
const WEIGHT = 8;

/** The knot, and then its two kinds. */
export const knots = new Rows(40);

/**
 * Nearly all knots are small, and each of those has 32 bytes here for its two kinds, which `collectKnots` moves to `knots`.
 * Its weights are NaN until it has a row there. All other knots share the last place, which stays NaN.
 */
const SMALL: u32 = 1 << 16;
const table = heap.alloc(32 * (SMALL + 1));
for (let knot: u32 = 0; knot <= SMALL; knot++) forget(placeOf(knot, RAMP));

function forget(place: usize): void {
  v128.store(place, f64x2(0, NaN), RAMP);
  v128.store(place, f64x2(0, NaN), PARABOLA);
}

export function placeOf(knot: u32, kind: i32): usize {
  return table + (min(knot, SMALL) << 5) + kind;
}

export function placesOf(four: v128, kinds: v128): v128 {
  return i32x4.add(i32x4.add(i32x4.shl(i32x4.min_u(four, i32x4.splat(SMALL)), 5), kinds), i32x4.splat(i32(table)));
}

export function kindAt(place: usize): i32 {
  return i32(place - table) & PARABOLA;
}

/** Adds a number of terms, and returns their weight. If that is NaN, call `settle`. */
export function addTerms(place: usize, count: f64): f64 {
  store<f64>(place, load<f64>(place) + count);
  return count * load<f64>(place, WEIGHT);
}

/** Finishes what `addTerms` began, and returns the true weight. */
export function settle(knot: u32, kind: i32, count: f64): f64 {
  const known = knots.count;
  const row = knots.rowOf(knot) + 8;
  if (knots.count > known) {
    store<f64>(row, rampAt(knot), RAMP + WEIGHT);
    store<f64>(row, parabolaAt(knot), PARABOLA + WEIGHT);
  }
  if (knot >= SMALL) return addTerms(row + kind, count);
  store<f64>(placeOf(knot, RAMP), load<f64>(row, RAMP + WEIGHT), WEIGHT);
  store<f64>(placeOf(knot, PARABOLA), load<f64>(row, PARABOLA + WEIGHT), WEIGHT);
  return count * load<f64>(row + kind, WEIGHT);
}

/** Completes the rows of `knots`, and returns their number. */
export function collectKnots(): i32 {
  for (let i = 0; i < knots.count; i++) {
    const knot = load<u32>(knots.at(i));
    if (knot >= SMALL) continue;
    memory.copy(knots.at(i) + 8, placeOf(knot, RAMP), 32);
    forget(placeOf(knot, RAMP));
  }
  return knots.count;
}
