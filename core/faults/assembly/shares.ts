/**
 * What each strip of a diagram adds to critical area, worked out for four strips at a time. Sizes and places are doubled lengths.
 *
 * A level boundary is as many ramps as it is long, and a sloping one is a parabola at each end. So that no branch is needed, each
 * strip has four terms, at the start and the end of its near and of its far boundary, and some count 0.
 */
import { order } from "../../geometry/voronoi/assembly/diagram";
import { fourOf, pickBy } from "../../geometry/voronoi/assembly/lanes";
import { ranks, rowBits, sideLabels } from "../../geometry/voronoi/assembly/sides";
import { bound, x0, y0 } from "../../geometry/voronoi/assembly/stack";
import {
  ends,
  fars,
  farSlopesOf,
  MOST_STRIPS,
  nearestsOf,
  nears,
  nearSlopesOf,
  ownersOf,
  starts,
} from "../../geometry/voronoi/assembly/walk";
import { PARABOLA, placesOf } from "./knots";

/** Columns of 32-bit integers, at fixed addresses. */
const COLUMN = 4 * (MOST_STRIPS + 8);
/** For each of the four terms: its knot, its place in the table of `knots.ts`, and its count. */
const TERMS = memory.data(12 * COLUMN, 16);
/** The size of the smallest defect. */
const SIZES = memory.data(COLUMN, 16);
/** Pairs, as in `victims.ts`: the labels; and the centre of that defect. */
const VICTIMS = memory.data(2 * COLUMN, 16);
const CENTRES = memory.data(2 * COLUMN, 16);

export function knotOf(strip: i32, term: i32): u32 {
  return load<u32>(4 * strip + 3 * term * COLUMN, TERMS);
}

export function placeOfTerm(strip: i32, term: i32): usize {
  return load<usize>(4 * strip + (3 * term + 1) * COLUMN, TERMS);
}

export function countOf(strip: i32, term: i32): i32 {
  return load<i32>(4 * strip + (3 * term + 2) * COLUMN, TERMS);
}

export function sizeOf(strip: i32): u32 {
  return load<u32>(4 * strip, SIZES);
}

export function victimOf(strip: i32): i64 {
  return load<i64>(8 * strip, VICTIMS);
}

export function centreOf(strip: i32): i64 {
  return load<i64>(8 * strip, CENTRES);
}

function setTerm(at: i32, term: i32, knots: v128, kinds: v128, counts: v128): void {
  const first = 4 * at + 3 * term * COLUMN;
  v128.store(first, knots, TERMS);
  v128.store(first, placesOf(knots, kinds), TERMS + COLUMN);
  v128.store(first, counts, TERMS + 2 * COLUMN);
}

/** `heights` are as `walk.ts` gives them. The terms count `lengths` and `slopes`, which for a far boundary are taken off. */
function setBoundary(at: i32, term: i32, heights: v128, rises: v128, lengths: v128, slopes: v128): void {
  const knots = i32x4.add(i32x4.shr_s(heights, 1), i32x4.splat(2 * bound));
  const isLevel = i32x4.eq(slopes, i32x4.splat(0));
  const parabola = i32x4.splat(PARABOLA);
  setTerm(at, term, knots, v128.andnot(parabola, isLevel), v128.or(v128.and(lengths, isLevel), slopes));
  setTerm(at, term + 1, i32x4.add(knots, rises), parabola, i32x4.neg(slopes));
}

function setPairs(address: usize, lows: v128, highs: v128): void {
  v128.store(address, i32x4.shuffle(lows, highs, 0, 4, 1, 5));
  v128.store(address, i32x4.shuffle(lows, highs, 2, 6, 3, 7), 16);
}

/** Of the first `count` strips that the walk has in hand. */
export function findShares(count: i32): void {
  let at = 0;
  do {
    const lengths = i32x4.shr_s(i32x4.sub(fourOf(ends, at), fourOf(starts, at)), 1);
    const slopes = nearSlopesOf(at);
    const farSlopes = farSlopesOf(at);
    const rises = i32x4.mul(slopes, lengths);
    setBoundary(at, 0, fourOf(nears, at), rises, lengths, slopes);
    setBoundary(at, 2, fourOf(fars, at), i32x4.mul(farSlopes, lengths), i32x4.neg(lengths), i32x4.neg(farSlopes));

    const owners = ownersOf(at);
    const own = pickBy(sideLabels, owners);
    const rivals = order === 1 ? own : pickBy(sideLabels, nearestsOf(at));
    setPairs(VICTIMS + 8 * at, i32x4.min_s(own, rivals), v128.or(i32x4.max_s(own, rivals), i32x4.splat(order - 2)));

    // The smallest defect is at the lower end of the near boundary.
    const falls = i32x4.min_s(rises, i32x4.splat(0));
    const heights = i32x4.add(i32x4.shr_s(fourOf(nears, at), 1), falls);
    v128.store(4 * at, i32x4.add(heights, i32x4.splat(2 * bound)), SIZES);
    const sides = i32x4.shr_s(owners, rowBits);
    const turned = i32x4.add(i32x4.shr_s(pickBy(ranks, owners), rowBits + 1), heights);
    const isMirrored = i32x4.gt_s(i32x4.splat(2), sides);
    const across = i32x4.sub(v128.xor(turned, isMirrored), isMirrored);
    const along = i32x4.sub(i32x4.shr_s(fourOf(starts, at), 1), falls);
    const isAlongX = i32x4.shr_s(i32x4.shl(sides, 31), 31);
    setPairs(
      CENTRES + 8 * at,
      i32x4.add(v128.bitselect(along, across, isAlongX), i32x4.splat(2 * x0)),
      i32x4.add(v128.bitselect(across, along, isAlongX), i32x4.splat(2 * y0)),
    );
  } while ((at += 4) < count);
}
