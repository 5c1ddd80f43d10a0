/**
 * The faces of an L∞ Voronoi diagram inside one small box, found side by side. AssemblyScript, for its SIMD.
 *
 * Every face belongs to one side of one site. Turn the plane so that this side faces up, and name a point by its
 * position u along the side and its distance r above it. The side accounts for the site's distance inside a wedge,
 *
 *     r ≥ max(left - u, u - right, floor),
 *
 * and another site is nearer inside a wedge of the same form, provided that it reaches at least as high. So the face
 * lies above the side's own wedge and below the lower envelope of the others. In the second-order diagram it lies
 * between the first and the second envelope of the other labels. Each is found by one walk along u.
 *
 * `../faces.ts` prepares the sites: the box starts at the origin, distances in it are at most 0, and all lengths are
 * multiples of 4. Every vertex is then even, so a wedge's height at an odd u ranks it, and is even only if it is
 * level there. Cost: quadratic in the number of sites, which the caller keeps small.
 */
import { Column, FAR, fourOf, leastOf, leastRow, setFour, where } from "./lanes";

/** Hands over `count` strips, after which their room is used again. */
declare function flush(count: i32): void;

/** A strip is `STRIP` integers: site, nearest, side, from, to, near, its slope, far, and its slope. */
const STRIP = 9;
const MOST_STRIPS = 1024;
const strips = new StaticArray<i32>(STRIP * MOST_STRIPS);
let stripCount = 0;

/** Five integers a site: its four sides and its label. */
let sites = new StaticArray<i32>(0);
// The sites, turned so that the side in hand faces up.
let lefts = sites;
let rights = sites;
let bottoms = sites;
let tops = sites;
// The wedges over one side. The first is level, has the side's label, and stands for the far edge of the box.
let left = sites;
let right = sites;
let floor = sites;
let label = sites;
let siteOf = sites;
let values = sites;
let wedgeCount = 0;

// The side in hand.
let side = 0;
let own = 0;
let ownLabel = 0;
let lowest = 0;
let secondOrder = false;
/** What `findCap` found besides: the lowest wedge of another label, or -1. */
let rival = -1;

/** Makes room for a number of sites, and returns where to write them. */
export function reserve(count: i32): usize {
  const column = (rows: i32): Column => new StaticArray<i32>(rows + 8);
  sites = column(5 * count);
  lefts = column(count);
  rights = column(count);
  bottoms = column(count);
  tops = column(count);
  left = column(count);
  right = column(count);
  floor = column(count);
  label = column(count);
  siteOf = column(count);
  values = column(count);
  return changetype<usize>(sites);
}

export function stripsAt(): usize {
  return changetype<usize>(strips);
}

export function trace(count: i32, order: i32, width: i32, height: i32): void {
  secondOrder = order === 2;
  for (side = 0; side < 4; side++) {
    const vertical = side & 1;
    const sign = side < 2 ? -1 : 1;
    for (let i = 0; i < count; i++) {
      lefts[i] = sites[5 * i + 1 - vertical];
      rights[i] = sites[5 * i + 3 - vertical];
      bottoms[i] = sign * sites[5 * i + (side ^ 2)];
      tops[i] = sign * sites[5 * i + side];
    }
    setFour(tops, count, i32x4.splat(-FAR));
    const length = vertical ? width : height;
    const depth = sign * (vertical ? height : width);
    for (own = 0; own < count; own++) {
      lowest = max(max((bottoms[own] - tops[own]) >> 1, min(0, depth) - tops[own]), -max(width, height));
      const highest = min(max(0, depth) - tops[own], 0);
      const from = max(0, lefts[own] - highest);
      const to = min(length, rights[own] + highest);
      if (min(highest - lowest, to - from) <= 0) continue;
      ownLabel = sites[5 * own + 4];
      gatherWedges(count, from, to, highest);
      const start = max(from, -overshadowed(left, right, -1));
      if (start < to) walk(start, min(to, overshadowed(right, left, 1)));
    }
  }
  if (stripCount > 0) flush(stripCount);
  stripCount = 0;
}

/** Finds the wedges that reach below `highest` in a stretch. Of two sites that tie, the earlier is the nearer. */
function gatherWedges(count: i32, from: i32, to: i32, highest: i32): void {
  const level = tops[own];
  wedgeCount = 0;
  addWedge(own, -FAR, FAR, highest);
  for (let first = 0; first < count; first += 32) {
    let found = 0;
    for (let at = first; at < min(count, first + 32); at += 4) {
      const earlier = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(own - at));
      const above = i32x4.gt_s(i32x4.sub(fourOf(tops, at), earlier), i32x4.splat(level));
      const below = i32x4.lt_s(fourOf(bottoms, at), i32x4.splat(level + 2 * highest));
      const beside = v128.and(
        i32x4.lt_s(fourOf(lefts, at), i32x4.splat(to + highest)),
        i32x4.gt_s(fourOf(rights, at), i32x4.splat(from - highest)),
      );
      found |= i32x4.bitmask(v128.and(v128.and(above, below), beside)) << (at - first);
    }
    for (; found !== 0; found &= found - 1) {
      const i = first + ctz(found);
      addWedge(i, lefts[i], rights[i], max(bottoms[i] - level, lefts[i] - rights[i]) >> 1);
    }
  }
  // The last group of four is filled with wedges that are never low.
  setFour(floor, wedgeCount, i32x4.splat(FAR));
  setFour(left, wedgeCount, i32x4.splat(FAR));
  setFour(right, wedgeCount, i32x4.splat(-FAR));
}

function addWedge(site: i32, from: i32, to: i32, height: i32): void {
  left[wedgeCount] = from;
  right[wedgeCount] = to;
  floor[wedgeCount] = height;
  label[wedgeCount] = sites[5 * site + 4];
  siteOf[wedgeCount++] = site;
}

/** The wedge with the least of `values` that ends the face: any of the side's label, or any but the rival's. */
function findCap(): i32 {
  rival = secondOrder ? leastRow(values, label, wedgeCount, ownLabel) : -1;
  return leastRow(values, label, wedgeCount, rival < 0 ? -1 : label[rival]);
}

/**
 * Most sides have a short face or none. A wedge that ends right of the side's own lies below it from some u on, and
 * the face ends there at the latest if that wedge is a cap. With `sign` -1, the same for -u, with left for right.
 */
function overshadowed(outer: Column, inner: Column, sign: i32): i32 {
  const end = i32x4.splat(sign * (sign < 0 ? lefts[own] : rights[own]));
  const low = i32x4.splat(lowest);
  for (let at = 0; at < wedgeCount; at += 4) {
    const start = i32x4.mul(fourOf(inner, at), i32x4.splat(sign));
    const pastSlope = i32x4.min_s(i32x4.shr_s(i32x4.add(end, start), 1), i32x4.sub(start, low));
    const pastFloor = v128.bitselect(i32x4.add(end, fourOf(floor, at)), pastSlope, i32x4.gt_s(fourOf(floor, at), low));
    const longer = i32x4.ge_s(i32x4.mul(fourOf(outer, at), i32x4.splat(sign)), end);
    setFour(values, at, where(longer, i32x4.max_s(pastSlope, pastFloor)));
  }
  return values[findCap()];
}

/** Of a wedge that has the height `rank` at u + 1. */
function slopeOf(rank: i32, wedgeLeft: i32, u: i32): i32 {
  return (rank & 1) * select(-1, 1, wedgeLeft - u - 1 === rank);
}

/** Where a wedge with this slope next bends. */
function bendOf(slope: i32, wedgeLeft: i32, wedgeRight: i32, wedgeFloor: i32): i32 {
  return select(wedgeLeft - wedgeFloor, select(wedgeRight + wedgeFloor, FAR, slope === 0), slope < 0);
}

/** How far ahead two lines meet that are `gap` apart and near each other by `closing` a unit. */
function meeting(gap: i32, closing: i32): i32 {
  const ahead = select(gap, -gap, closing > 0) >> (~closing & 1);
  return select(ahead, FAR, min(ahead, abs(closing)) > 0);
}

/** How far after u some wedge first comes down through a line. */
function descent(u: i32, height: i32, slope: i32): i32 {
  if (slope < 0) return FAR;
  const rises = i32x4.splat(-slope);
  const line = i32x4.splat(height);
  let soonest = i32x4.splat(FAR);
  for (let at = 0; at < wedgeCount; at += 4) {
    const falling = i32x4.shr_s(i32x4.sub(fourOf(left, at), i32x4.splat(u + height)), slope);
    const ahead = i32x4.max_s(falling, v128.and(i32x4.sub(fourOf(floor, at), line), rises));
    const dips = i32x4.lt_s(
      v128.bitselect(i32x4.sub(i32x4.splat(u), fourOf(right, at)), fourOf(floor, at), rises),
      line,
    );
    soonest = i32x4.min_s(soonest, where(v128.and(dips, i32x4.gt_s(ahead, i32x4.splat(0))), ahead));
  }
  return leastOf(soonest);
}

/** Walks from u to `end`, from one place where a boundary of the face may bend to the next. */
function walk(u: i32, end: i32): void {
  const ownLeft = lefts[own];
  const ownRight = rights[own];
  const ownFloor = max(lowest, (ownLeft - ownRight) >> 1);
  /** Tells the last strip's nearest site and slopes; -1 if there is none to lengthen. */
  let last = -1;
  while (u < end) {
    const just = i32x4.splat(u + 1);
    for (let at = 0; at < wedgeCount; at += 4) {
      setFour(
        values,
        at,
        i32x4.max_s(
          i32x4.max_s(i32x4.sub(fourOf(left, at), just), i32x4.sub(just, fourOf(right, at))),
          fourOf(floor, at),
        ),
      );
    }
    const cap = findCap();
    if (secondOrder && rival < 0) return;
    const farSlope = slopeOf(values[cap], left[cap], u);
    const far = values[cap] - farSlope;
    let rank = max(max(ownLeft - u - 1, u + 1 - ownRight), ownFloor);
    let nearSlope = slopeOf(rank, ownLeft, u);
    let near = rank - nearSlope;
    let next = min(
      min(end, bendOf(nearSlope, ownLeft, ownRight, ownFloor)),
      bendOf(farSlope, left[cap], right[cap], floor[cap]),
    );
    next = min(next, u + min(meeting(far - near, nearSlope - farSlope), descent(u, far, farSlope)));
    if (secondOrder) {
      const slope = slopeOf(values[rival], left[rival], u);
      const height = values[rival] - slope;
      next = min(min(next, bendOf(slope, left[rival], right[rival], floor[rival])), u + descent(u, height, slope));
      next = min(next, u + min(meeting(height - near, nearSlope - slope), meeting(far - height, slope - farSlope)));
      nearSlope = select(slope, nearSlope, values[rival] > rank);
      rank = max(rank, values[rival]);
      near = rank - nearSlope;
    }

    const nearest = secondOrder ? siteOf[rival] : own;
    const form = rank < values[cap] ? 16 * nearest + 4 * nearSlope + farSlope + 5 : -1;
    if (form >= 0 && form !== last) {
      if (stripCount === MOST_STRIPS) {
        flush(stripCount);
        stripCount = 0;
      }
      const at = STRIP * stripCount++;
      setFour(strips, at, i32x4(own, nearest, side, u));
      setFour(strips, at + 5, i32x4(near, nearSlope, far, farSlope));
    }
    if (form >= 0) strips[STRIP * (stripCount - 1) + 4] = next;
    last = form;
    u = next;
  }
}
