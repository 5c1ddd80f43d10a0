/** The sides of the sites in a box, each turned to face up, and the stretch and the height over which each may have a face. */
import { barred, before, Column, columnOf, fourOf, pick, secondLeast, setFour, setPacked, splatOf } from "./lanes";
import { bound, labels, x0, x0s, x1, x1s, y0, y0s, y1, y1s } from "./stack";

/** Side s of the site in row i is at s × 2 ** `rowBits` + i. After them all is one whose wedge is never low. */
export let rowBits = 0;
export let firstRow = 0;
export let lefts = columnOf(0);
export let rights = lefts;
export let bottoms = lefts;
/** The top, above `rowBits` bits that break ties: of two sites that tie, the earlier is the nearer. */
export let ranks = lefts;
export let sideLabels = lefts;
/** The least and the greatest distance from the side that a point of its face can have. */
export let lowests = lefts;
export let highests = lefts;
/** The sides that face some of the box. */
let facing = lefts;

/** The sides that may have a face, and from where to where. */
export let faces = lefts;
export let froms = lefts;
export let tos = lefts;
export let faceCount = 0;

/** No value is more than 16 times the size of the box, and it must fit a key of `walk.ts` twice over. */
export function canTrace(size: i32, count: i32): bool {
  return size < (1 << 23) >> bitsFor(count);
}

function bitsFor(count: i32): i32 {
  return 32 - clz(count + 4);
}

function makeRoom(rows: i32): void {
  if (rows <= lefts.length - 8) return;
  lefts = columnOf(rows);
  rights = columnOf(rows);
  bottoms = columnOf(rows);
  ranks = columnOf(rows);
  sideLabels = columnOf(rows);
  lowests = columnOf(rows);
  highests = columnOf(rows);
  facing = columnOf(rows);
  faces = columnOf(rows);
  froms = columnOf(rows);
  tos = columnOf(rows);
}

/** Of `count` rows of the stack, in the box in hand. */
export function findFaces(start: i32, count: i32, secondOrder: bool): void {
  firstRow = start;
  rowBits = bitsFor(count);
  makeRoom(4 << rowBits);
  const far = 1 << (26 - rowBits);
  lefts[4 << rowBits] = -far;
  rights[4 << rowBits] = bottoms[4 << rowBits] = far;
  faceCount = 0;
  for (let side = 0; side < 4; side++) {
    const length = 4 * (side & 1 ? x1 - x0 : y1 - y0);
    const found = turn(side, count, length);
    const earlier = faceCount;
    for (let at = 0; at < found; at += 4) narrow(at, found, side << rowBits, count, length, secondOrder);
    setFour(faces, faceCount, i32x4.splat(4 << rowBits));
    for (let at = earlier; at < faceCount; at += 4) lower(at, side << rowBits, count, secondOrder);
  }
}

/** No distance in the box is less than the bound by more than the box's size, so a side beyond that plays no part. */
function grownLow(sides: Column, at: i32, origin: i32, size: i32): v128 {
  const moved = i32x4.sub(fourOf(sides, firstRow + at), i32x4.splat(origin + bound));
  return i32x4.shl(i32x4.max_s(moved, i32x4.splat(-size - 1)), 2);
}

function grownHigh(sides: Column, at: i32, origin: i32, end: i32): v128 {
  const moved = i32x4.sub(fourOf(sides, firstRow + at), i32x4.splat(origin - bound));
  return i32x4.shl(i32x4.min_s(moved, i32x4.splat(end + 1)), 2);
}

/** Turns the sites for one side, and lists those that are `facing`. Returns their number. */
function turn(side: i32, count: i32, length: i32): i32 {
  const vertical = side & 1;
  const size = max(x1 - x0, y1 - y0);
  const depth = (side < 2 ? -4 : 4) * (vertical ? y1 - y0 : x1 - x0);
  const zero = i32x4.splat(0);
  const first = side << rowBits;
  let found = 0;
  let at = 0;
  do {
    const west = grownLow(x0s, at, x0, size);
    const south = grownLow(y0s, at, y0, size);
    const east = grownHigh(x1s, at, x0, x1 - x0 + size);
    const north = grownHigh(y1s, at, y0, y1 - y0 + size);
    const low = vertical ? south : west;
    const high = vertical ? north : east;
    const left = vertical ? west : south;
    const right = vertical ? east : north;
    const top = side < 2 ? i32x4.neg(low) : high;
    const bottom = side < 2 ? i32x4.neg(high) : low;
    const rows = i32x4.add(i32x4(0, 1, 2, 3), i32x4.splat(at));
    const isSite = before(at, count);
    const rank = i32x4.add(i32x4.shl(top, rowBits), i32x4.sub(i32x4.splat(count), rows));
    const least = i32x4.max_s(
      i32x4.max_s(i32x4.shr_s(i32x4.sub(bottom, top), 1), i32x4.sub(i32x4.splat(min(0, depth)), top)),
      i32x4.splat(-4 * size),
    );
    const most = i32x4.min_s(i32x4.sub(i32x4.splat(max(0, depth)), top), zero);
    setFour(lefts, first + at, left);
    setFour(rights, first + at, right);
    setFour(bottoms, first + at, bottom);
    setFour(ranks, first + at, i32x4.min_s(rank, barred(isSite)));
    setFour(sideLabels, first + at, fourOf(labels, firstRow + at));
    setFour(lowests, first + at, least);
    setFour(highests, first + at, most);
    const from = i32x4.max_s(zero, i32x4.sub(left, most));
    const to = i32x4.min_s(i32x4.splat(length), i32x4.add(right, most));
    const lanes = i32x4.bitmask(v128.and(v128.and(i32x4.gt_s(most, least), i32x4.gt_s(to, from)), isSite));
    setPacked(facing, found, i32x4.add(rows, i32x4.splat(first)), lanes);
    found += popcnt(lanes);
  } while ((at += 4) < count);
  setFour(facing, found, i32x4.splat(first));
  return found;
}

/** The height of the level part of a row's wedge over sides at `level`; very low if that is no more than `low`. */
function floorOf(row: i32, level: v128, low: v128): v128 {
  const span = i32x4.sub(splatOf(lefts, row), splatOf(rights, row));
  const height = i32x4.shr_s(i32x4.max_s(i32x4.sub(splatOf(bottoms, row), level), span), 1);
  return i32x4.min_s(height, v128.xor(i32x4.gt_s(height, low), i32x4.splat(-(1 << 30))));
}

/**
 * From where on a wedge that starts at `start` lies below one that is level at `low` up to `end`, and then rises; never, if it
 * is not `able` to.
 */
function overtaking(start: v128, floor: v128, end: v128, low: v128, able: v128): v128 {
  const pastSlope = i32x4.min_s(i32x4.shr_s(i32x4.add(end, start), 1), i32x4.sub(start, low));
  return i32x4.max_s(i32x4.max_s(pastSlope, i32x4.add(end, floor)), v128.xor(able, i32x4.splat(i32.MAX_VALUE)));
}

function eastwardOf(row: i32, floor: v128, right: v128, low: v128, above: v128): v128 {
  return overtaking(
    splatOf(lefts, row),
    floor,
    right,
    low,
    v128.andnot(above, i32x4.gt_s(right, splatOf(rights, row))),
  );
}

function westwardOf(row: i32, floor: v128, mirrored: v128, low: v128, above: v128): v128 {
  const able = v128.andnot(above, i32x4.gt_s(mirrored, i32x4.neg(splatOf(lefts, row))));
  return overtaking(i32x4.neg(splatOf(rights, row)), floor, mirrored, low, able);
}

/**
 * Adds four sides to the `faces`, or as few as have one. A wedge that ends right of the side's own lies below it from
 * some u on, and the face ends there at the latest if that wedge is a cap: any in a first-order diagram, and otherwise
 * one of the side's label or of a second other label. The same goes for the left, with -u for u.
 */
function narrow(at: i32, found: i32, first: i32, count: i32, length: i32, secondOrder: bool): void {
  const a = facing[at];
  const b = facing[at + 1];
  const c = facing[at + 2];
  const d = facing[at + 3];
  const left = pick(lefts, a, b, c, d);
  const right = pick(rights, a, b, c, d);
  const rank = pick(ranks, a, b, c, d);
  const low = pick(lowests, a, b, c, d);
  const highest = pick(highests, a, b, c, d);
  const level = i32x4.shr_s(rank, rowBits);
  const mirrored = i32x4.neg(left);
  // The soonest end each way.
  let east = i32x4.min_s(i32x4.splat(length), i32x4.add(right, highest));
  let west = i32x4.min_s(i32x4.splat(0), i32x4.add(mirrored, highest));
  let row = first;
  if (secondOrder) {
    // The label that brings it, and the soonest that any other label brings.
    const label = pick(sideLabels, a, b, c, d);
    let eastLabel = label;
    let westLabel = label;
    let nextEast = east;
    let nextWest = west;
    do {
      const floor = floorOf(row, level, low);
      const above = i32x4.gt_s(splatOf(ranks, row), rank);
      const name = splatOf(sideLabels, row);
      const eastward = eastwardOf(row, floor, right, low, above);
      nextEast = secondLeast(nextEast, east, eastward, i32x4.eq(name, eastLabel));
      eastLabel = v128.bitselect(name, eastLabel, i32x4.gt_s(east, eastward));
      east = i32x4.min_s(east, eastward);
      const westward = westwardOf(row, floor, mirrored, low, above);
      nextWest = secondLeast(nextWest, west, westward, i32x4.eq(name, westLabel));
      westLabel = v128.bitselect(name, westLabel, i32x4.gt_s(west, westward));
      west = i32x4.min_s(west, westward);
    } while (++row < first + count);
    east = v128.bitselect(east, nextEast, i32x4.eq(eastLabel, label));
    west = v128.bitselect(west, nextWest, i32x4.eq(westLabel, label));
  } else {
    do {
      const floor = floorOf(row, level, low);
      const above = i32x4.gt_s(splatOf(ranks, row), rank);
      east = i32x4.min_s(east, eastwardOf(row, floor, right, low, above));
      west = i32x4.min_s(west, westwardOf(row, floor, mirrored, low, above));
    } while (++row < first + count);
  }
  const from = i32x4.neg(west);
  const lanes = i32x4.bitmask(v128.and(i32x4.gt_s(east, from), before(at, found)));
  setPacked(faces, faceCount, fourOf(facing, at), lanes);
  setPacked(froms, faceCount, from, lanes);
  setPacked(tos, faceCount, east, lanes);
  faceCount += popcnt(lanes);
}

/** Lowers the `highests` of four faces to where a cap lies over the whole of each, so that fewer wedges matter. */
function lower(at: i32, first: i32, count: i32, secondOrder: bool): void {
  const a = faces[at];
  const b = faces[at + 1];
  const c = faces[at + 2];
  const d = faces[at + 3];
  const rank = pick(ranks, a, b, c, d);
  const level = i32x4.shr_s(rank, rowBits);
  const from = fourOf(froms, at);
  const to = fourOf(tos, at);
  let least = pick(highests, a, b, c, d);
  let row = first;
  if (secondOrder) {
    const label = pick(sideLabels, a, b, c, d);
    let leastLabel = label;
    let next = least;
    do {
      const height = peakOf(row, rank, level, from, to);
      const name = splatOf(sideLabels, row);
      next = secondLeast(next, least, height, i32x4.eq(name, leastLabel));
      leastLabel = v128.bitselect(name, leastLabel, i32x4.gt_s(least, height));
      least = i32x4.min_s(least, height);
    } while (++row < first + count);
    least = v128.bitselect(least, next, i32x4.eq(leastLabel, label));
  } else {
    do least = i32x4.min_s(least, peakOf(row, rank, level, from, to));
    while (++row < first + count);
  }
  highests[a] = i32x4.extract_lane(least, 0);
  highests[b] = i32x4.extract_lane(least, 1);
  highests[c] = i32x4.extract_lane(least, 2);
  highests[d] = i32x4.extract_lane(least, 3);
}

/** The greatest height of a row's wedge over a stretch of four sides; beyond any, where the row does not reach above the side. */
function peakOf(row: i32, rank: v128, level: v128, from: v128, to: v128): v128 {
  const beside = i32x4.max_s(i32x4.sub(splatOf(lefts, row), from), i32x4.sub(to, splatOf(rights, row)));
  const peak = i32x4.max_s(beside, i32x4.shr_s(i32x4.sub(splatOf(bottoms, row), level), 1));
  return v128.and(peak, i32x4.gt_s(splatOf(ranks, row), rank));
}
