/** The sites of each box on the way down, one list after another, and the ways to thin a list out. */
import { before, columnOf, fourOf, grownColumn, greatestOf, packingOf, secondLeast, setFour, splatOf } from "./lanes";

export const UNBOUNDED: i32 = i32.MAX_VALUE;

export let x0s = columnOf(0);
export let y0s = x0s;
export let x1s = x0s;
export let y1s = x0s;
export let labels = x0s;
/** The number of each among all sites, in a kernel that has asked to keep them. */
export let numbers = x0s;
let isNumbered = false;

export function keepNumbers(): void {
  isNumbered = true;
}

/** Makes room for `more` rows after the `used` ones. */
export function makeRoom(used: i32, more: i32): void {
  if (used + more <= x0s.length - 8) return;
  x0s = grownColumn(x0s, used, more);
  y0s = grownColumn(y0s, used, more);
  x1s = grownColumn(x1s, used, more);
  y1s = grownColumn(y1s, used, more);
  labels = grownColumn(labels, used, more);
  numbers = grownColumn(numbers, used, more);
}

/** The box in hand. */
export let x0 = 0;
export let y0 = 0;
export let x1 = 0;
export let y1 = 0;
/** Its four quarters, each in a lane. */
let wests = i32x4.splat(0);
let souths = wests;
let easts = wests;
let norths = wests;
/** No point of a quarter is farther than its `bounds` from the site that owns it, or than `nearests` from one of `nearestLabels`. */
let bounds = wests;
let nearests = wests;
let nearestLabels = wests;
/** The greatest of the bounds. It is too great by up to half the size of a quarter. */
export let bound = 0;

/** Takes a box in hand, and finds its bounds from the rows `start` to `end`. */
export function enclose(left: i32, bottom: i32, right: i32, top: i32, start: i32, end: i32, order: i32): void {
  x0 = left;
  y0 = bottom;
  x1 = right;
  y1 = top;
  const x = x0 + ((x1 - x0) >> 1);
  const y = y0 + ((y1 - y0) >> 1);
  wests = i32x4(x0, x, x0, x);
  easts = i32x4(x, x1, x, x1);
  souths = i32x4(y0, y0, y, y);
  norths = i32x4(y, y, y1, y1);
  let least = i32x4.splat(UNBOUNDED);
  let next = least;
  let owners = least;
  let row = start;
  if (order === 1) {
    do next = least = i32x4.min_s(least, farthestOf(row));
    while (++row < end);
  } else {
    do {
      const farthest = farthestOf(row);
      next = secondLeast(next, least, farthest, i32x4.eq(splatOf(labels, row), owners));
      owners = v128.bitselect(splatOf(labels, row), owners, i32x4.gt_s(least, farthest));
      least = i32x4.min_s(least, farthest);
    } while (++row < end);
  }
  bounds = next;
  nearests = least;
  nearestLabels = owners;
  bound = greatestOf(next);
}

/** A row's distance from the farthest point of each quarter. */
function farthestOf(row: i32): v128 {
  const across = i32x4.max_s(i32x4.sub(splatOf(x0s, row), wests), i32x4.sub(easts, splatOf(x1s, row)));
  const along = i32x4.max_s(i32x4.sub(splatOf(y0s, row), souths), i32x4.sub(norths, splatOf(y1s, row)));
  return i32x4.max_s(across, along);
}

/** Copies to `end` and beyond the rows that come nearer to the box than its bounds. Returns where they stop. */
export function keepNear(start: i32, end: i32): i32 {
  const label = i32x4.splat(i32x4.extract_lane(nearestLabels, 0));
  const nearest = i32x4.splat(greatestOf(v128.bitselect(nearests, bounds, i32x4.eq(nearestLabels, label))));
  let stop = end;
  let at = start;
  do {
    const left = fourOf(x0s, at);
    const bottom = fourOf(y0s, at);
    const right = fourOf(x1s, at);
    const top = fourOf(y1s, at);
    const across = i32x4.max_s(i32x4.sub(left, i32x4.splat(x1)), i32x4.sub(i32x4.splat(x0), right));
    const along = i32x4.max_s(i32x4.sub(bottom, i32x4.splat(y1)), i32x4.sub(i32x4.splat(y0), top));
    const span = i32x4.shr_s(i32x4.max_s(i32x4.sub(left, right), i32x4.sub(bottom, top)), 1);
    const limit = v128.bitselect(nearest, i32x4.splat(bound), i32x4.eq(fourOf(labels, at), label));
    const isNear = i32x4.lt_s(i32x4.max_s(i32x4.max_s(across, along), span), limit);
    stop = copyFour(at, stop, v128.and(isNear, before(at, end)));
  } while ((at += 4) < end);
  return stop;
}

/** Copies to `end` and beyond the rows that a square inside a box can reach. Returns where they stop. */
export function keepReached(left: i32, bottom: i32, right: i32, top: i32, start: i32, end: i32): i32 {
  let stop = end;
  let at = start;
  do {
    const isBeside = v128.or(
      i32x4.gt_s(fourOf(x0s, at), i32x4.splat(right)),
      i32x4.gt_s(i32x4.splat(left), fourOf(x1s, at)),
    );
    const isBeyond = v128.or(
      i32x4.gt_s(fourOf(y0s, at), i32x4.splat(top)),
      i32x4.gt_s(i32x4.splat(bottom), fourOf(y1s, at)),
    );
    stop = copyFour(at, stop, v128.andnot(before(at, end), v128.or(isBeside, isBeyond)));
  } while ((at += 4) < end);
  return stop;
}

/** Copies the `chosen` of four rows, and returns where the copies stop. */
function copyFour(from: i32, to: i32, chosen: v128): i32 {
  const lanes = i32x4.bitmask(chosen);
  const packing = packingOf(lanes);
  if (isNumbered) setFour(numbers, to, i8x16.swizzle(fourOf(numbers, from), packing));
  setFour(x0s, to, i8x16.swizzle(fourOf(x0s, from), packing));
  setFour(y0s, to, i8x16.swizzle(fourOf(y0s, from), packing));
  setFour(x1s, to, i8x16.swizzle(fourOf(x1s, from), packing));
  setFour(y1s, to, i8x16.swizzle(fourOf(y1s, from), packing));
  setFour(labels, to, i8x16.swizzle(fourOf(labels, from), packing));
  return to + popcnt(lanes);
}

/** Moves the rows that come nearer to some quarter than its own bounds to the front, and returns where they stop. */
export function keepNearQuarters(start: i32, end: i32): i32 {
  let stop = start;
  let row = start;
  do {
    const left = splatOf(x0s, row);
    const bottom = splatOf(y0s, row);
    const right = splatOf(x1s, row);
    const top = splatOf(y1s, row);
    const across = i32x4.max_s(i32x4.sub(left, easts), i32x4.sub(wests, right));
    const along = i32x4.max_s(i32x4.sub(bottom, norths), i32x4.sub(souths, top));
    const span = i32x4.shr_s(i32x4.max_s(i32x4.sub(left, right), i32x4.sub(bottom, top)), 1);
    const limit = v128.bitselect(nearests, bounds, i32x4.eq(splatOf(labels, row), nearestLabels));
    moveRow(row, stop);
    stop += i32(v128.any_true(i32x4.gt_s(limit, i32x4.max_s(i32x4.max_s(across, along), span))));
  } while (++row < end);
  return stop;
}

export function moveRow(from: i32, to: i32): void {
  x0s[to] = x0s[from];
  y0s[to] = y0s[from];
  x1s[to] = x1s[from];
  y1s[to] = y1s[from];
  labels[to] = labels[from];
  if (isNumbered) numbers[to] = numbers[from];
}

/** The distance that one side of a site gives to the farthest point of the box. */
function gap(row: i32, side: i32): i32 {
  return side === 0 ? x0s[row] - x0 : side === 1 ? y0s[row] - y0 : side === 2 ? x1 - x1s[row] : y1 - y1s[row];
}

/**
 * Far from a row of aligned sites, all of them tie, and no bound on distance tells them apart. But a site whose
 * distance comes from one side all over the box hides every site that ends no nearer in that direction.
 * Moves the rows that are not hidden to the front, and returns where they stop.
 */
export function dropShadowed(start: i32, end: i32, order: i32): i32 {
  for (let side = 0; side < 4; side++) {
    const depth = side & 1 ? y1 - y0 : x1 - x0;
    // The first site that hides, and the first of another label. Rows are in the order of their numbers, which breaks ties.
    let firstGap = UNBOUNDED;
    let firstRow = -1;
    let secondGap = UNBOUNDED;
    let secondRow = -1;
    for (let row = start; row < end; row++) {
      const own = gap(row, side);
      if (own >= secondGap || own - depth < max(gap(row, side ^ 1), max(gap(row, side ^ 2), gap(row, side ^ 3))))
        continue;
      const isOther = firstRow >= 0 && labels[row] !== labels[firstRow];
      if (isOther) {
        secondGap = max(own, firstGap);
        secondRow = own < firstGap ? firstRow : row;
      }
      if (own < firstGap) {
        firstGap = own;
        firstRow = row;
      }
    }
    if (firstRow < 0) continue;
    const firstLabel = labels[firstRow];
    let stop = start;
    for (let row = start; row < end; row++) {
      const byFirst = order === 1 || labels[row] === firstLabel;
      const own = gap(row, side);
      const limit = byFirst ? firstGap : secondGap;
      const isHidden = own > limit || (own === limit && row > (byFirst ? firstRow : secondRow));
      moveRow(row, stop);
      stop += i32(!isHidden);
    }
    end = stop;
  }
  return end;
}
