/** Walks along four faces at once, each from one place where a boundary may bend to the next, and cuts them into strips. */
import {
  barred,
  before,
  Column,
  columnOf,
  fourOf,
  packingOf,
  pick,
  pickBy,
  secondLeast,
  setFour,
  splatOf,
} from "./lanes";
import { bottoms, faces, froms, highests, lefts, lowests, ranks, rights, rowBits, sideLabels, tos } from "./sides";

/** Takes the first `count` strips, at least one, which are of the box in hand. Their room is then used again. */
let sink: (count: i32) => void = () => {
  unreachable();
};

export function sendStripsTo(take: (count: i32) => void): void {
  sink = take;
}

export const MOST_STRIPS = 1024;
/** Their columns are at fixed addresses, which spares the inner loops a load for each. */
const COLUMN = 4 * (MOST_STRIPS + 8);
/** The place of a strip's nearest site in `lists`, above two bits for the slope of each boundary. */
const forms = changetype<Column>(memory.data(COLUMN, 16));
/** Where a strip starts and ends, and the heights of its boundaries at the start. */
export const starts = changetype<Column>(memory.data(COLUMN, 16));
export const ends = changetype<Column>(memory.data(COLUMN, 16));
export const nears = changetype<Column>(memory.data(COLUMN, 16));
export const fars = changetype<Column>(memory.data(COLUMN, 16));
let stripCount = 0;

let lists = columnOf(0);
let secondOrder: bool = false;

/** For the four strips from `at`: the side whose face each is of, as `sides.ts` numbers them. */
export function ownersOf(at: i32): v128 {
  return pickBy(lists, i32x4.shl(i32x4.shr_s(fourOf(forms, at), 4 + rowBits), rowBits));
}

/** The like side of the nearest site. */
export function nearestsOf(at: i32): v128 {
  return pickBy(lists, i32x4.shr_s(fourOf(forms, at), 4));
}

export function nearSlopesOf(at: i32): v128 {
  return slopeOf(i32x4.shr_s(fourOf(forms, at), 2));
}

export function farSlopesOf(at: i32): v128 {
  return slopeOf(fourOf(forms, at));
}

export function flushStrips(): void {
  if (stripCount === 0) return;
  // The lanes beyond the last strip must lead somewhere too.
  setFour(forms, stripCount, splatOf(forms, 0));
  sink(stripCount);
  stripCount = 0;
}

/**
 * A wedge is the highest of three lines, which fall, lie level and rise. A key is a line's height, above the wedge's
 * number and two bits for the slope plus 1. So the least key tells the first of the lowest wedges, and its slope.
 * A wedge has four groups of four lanes in `lines`: the three keys at u = 0, and its label. In `bends` it has the places
 * where each of the lines ends, so that the low bits of a key lead there.
 */
let lines = columnOf(0);
let bends = lines;
/** In bytes. */
const WEDGE = 64;
const FALLING = 0;
const LEVEL = 16;
const RISING = 32;
const LABEL = 48;
/** As a key, beyond any height. */
const HIGH = 1 << 29;

export function prepareWalks(wedgeLists: Column, isSecondOrder: bool): void {
  lists = wedgeLists;
  secondOrder = isSecondOrder;
  if (16 << rowBits <= lines.length) return;
  lines = columnOf(16 << rowBits);
  bends = columnOf(16 << rowBits);
}

function setWedge(wedge: i32, left: v128, right: v128, floor: v128): void {
  const bits = rowBits + 2;
  const line = changetype<usize>(lines) + WEDGE * wedge;
  const bend = changetype<usize>(bends) + WEDGE * wedge;
  const number = i32x4.splat(4 * wedge);
  v128.store(line, i32x4.add(i32x4.shl(left, bits), number), FALLING);
  v128.store(line, i32x4.add(i32x4.shl(floor, bits), i32x4.add(number, i32x4.splat(1))), LEVEL);
  v128.store(line, i32x4.sub(i32x4.add(number, i32x4.splat(2)), i32x4.shl(right, bits)), RISING);
  v128.store(bend, i32x4.sub(left, floor), FALLING);
  v128.store(bend, i32x4.add(right, floor), LEVEL);
  v128.store(bend, i32x4.splat(HIGH), RISING);
}

/** The first wedge is level, has the side's label, and stands for the far edge of the box. Short lists are filled with its like. */
function setWedges(own: v128, places: v128, sizes: v128): void {
  const highest = pickBy(highests, own);
  const level = i32x4.shr_s(pickBy(ranks, own), rowBits);
  setWedge(0, i32x4.splat(lefts[4 << rowBits]), i32x4.splat(rights[4 << rowBits]), highest);
  const last = i32x4.add(places, sizes);
  let wedge = 1;
  do {
    const at = i32x4.min_s(i32x4.add(places, i32x4.splat(wedge)), last);
    const a = lists[i32x4.extract_lane(at, 0)];
    const b = lists[i32x4.extract_lane(at, 1)];
    const c = lists[i32x4.extract_lane(at, 2)];
    const d = lists[i32x4.extract_lane(at, 3)];
    const left = pick(lefts, a, b, c, d);
    const right = pick(rights, a, b, c, d);
    const floor = i32x4.shr_s(i32x4.max_s(i32x4.sub(pick(bottoms, a, b, c, d), level), i32x4.sub(left, right)), 1);
    setWedge(wedge, left, right, i32x4.min_s(floor, highest));
    if (secondOrder) v128.store(changetype<usize>(lines) + WEDGE * wedge, pick(sideLabels, a, b, c, d), LABEL);
  } while (++wedge < i32x4.extract_lane(sizes, 0));
}

/** That of the wedge at an address in `lines`, where `along` is u as a key. */
function keyOf(at: usize, along: v128): v128 {
  const beside = i32x4.max_s(i32x4.sub(v128.load(at, FALLING), along), i32x4.add(v128.load(at, RISING), along));
  return i32x4.max_s(beside, v128.load(at, LEVEL));
}

function slopeOf(key: v128): v128 {
  return i32x4.sub(v128.and(key, i32x4.splat(3)), i32x4.splat(1));
}

/** Where the line with this key ends. */
function bendOf(key: v128): v128 {
  return pickBy(bends, i32x4.add(i32x4.shl(v128.and(key, i32x4.splat((4 << rowBits) - 1)), 2), i32x4(0, 1, 2, 3)));
}

/** The sooner of two distances ahead. The first is less 1, and so is the result: unsigned, that puts 0 and less last. */
function sooner(soonest: v128, ahead: v128): v128 {
  return i32x4.min_u(soonest, i32x4.sub(ahead, i32x4.splat(1)));
}

/** How far ahead two lines meet that are `gap` apart and near each other by `closing` a unit. */
function meeting(gap: v128, closing: v128): v128 {
  const product = i32x4.mul(gap, closing);
  return v128.bitselect(product, i32x4.shr_s(product, 2), i32x4.eq(i32x4.abs(closing), i32x4.splat(1)));
}

/** How far after u some wedge first comes down through a line. */
function descent(u: v128, height: v128, slope: v128, end: usize): v128 {
  const bits = rowBits + 2;
  const rises = i32x4.gt_s(slope, i32x4.splat(0));
  const two = i32x4.splat(2 << bits);
  const line = i32x4.shl(height, bits);
  const along = i32x4.shl(u, bits);
  // A rising line is met twice as soon. Its distances are halved last, and all are less 2 till then.
  const fallen = i32x4.add(i32x4.add(line, along), two);
  const risen = v128.bitselect(i32x4.add(i32x4.shl(line, 1), two), i32x4.splat(2 * HIGH), rises);
  const floorLimit = i32x4.max_s(i32x4.sub(line, i32x4.splat(1)), barred(rises));
  const rightLimit = i32x4.max_s(i32x4.sub(i32x4.sub(line, along), i32x4.splat(1)), barred(v128.not(rises)));
  let soonest = i32x4.splat(HIGH);
  let at = changetype<usize>(lines);
  do {
    const floor = v128.load(at, LEVEL);
    const ahead = i32x4.max_s(i32x4.sub(v128.load(at, FALLING), fallen), i32x4.sub(i32x4.add(floor, floor), risen));
    const stays = v128.or(i32x4.gt_s(floor, floorLimit), i32x4.gt_s(v128.load(at, RISING), rightLimit));
    soonest = i32x4.min_u(soonest, v128.or(ahead, stays));
  } while ((at += WEDGE) < end);
  const ahead = i32x4.add(i32x4.shr_s(soonest, bits), i32x4.splat(2));
  return v128.andnot(v128.bitselect(i32x4.shr_s(ahead, 1), ahead, rises), i32x4.lt_s(slope, i32x4.splat(0)));
}

function addStrips(mask: v128, form: v128, start: v128, end: v128, near: v128, far: v128): void {
  if (stripCount > MOST_STRIPS) flushStrips();
  const lanes = i32x4.bitmask(mask);
  const packing = packingOf(lanes);
  const at = stripCount;
  setFour(forms, at, i8x16.swizzle(form, packing));
  setFour(starts, at, i8x16.swizzle(start, packing));
  setFour(ends, at, i8x16.swizzle(end, packing));
  setFour(nears, at, i8x16.swizzle(near, packing));
  setFour(fars, at, i8x16.swizzle(far, packing));
  stripCount = at + popcnt(lanes);
}

/** `members` are places in a batch of faces that starts at `first`, and `sizes` descend. Only `count` lanes are used. */
export function walk(first: i32, members: v128, sizes: v128, count: i32): void {
  const bits = rowBits + 2;
  const one = i32x4.splat(1);
  const none = i32x4.splat(-1);
  const face = i32x4.add(members, i32x4.splat(first));
  const own = pickBy(faces, face);
  const places = i32x4.shl(members, rowBits);
  setWedges(own, places, sizes);
  const table = changetype<usize>(lines);
  const tableEnd = table + WEDGE * i32x4.extract_lane(sizes, 0);
  const ownLeft = pickBy(lefts, own);
  const ownRight = pickBy(rights, own);
  const ownLabel = pickBy(sideLabels, own);
  const ownFloor = i32x4.max_s(pickBy(lowests, own), i32x4.shr_s(i32x4.sub(ownLeft, ownRight), 1));
  const levelFrom = i32x4.sub(ownLeft, ownFloor);
  const levelTo = i32x4.add(ownRight, ownFloor);
  const end = pickBy(tos, face);
  let u = v128.bitselect(pickBy(froms, face), end, before(0, count));
  // The strip that each lane has begun; its form is -1 if there is none.
  let openForm = none;
  let openStart = u;
  let openNear = u;
  let openFar = u;
  do {
    const just = i32x4.shl(i32x4.add(u, one), bits);
    let least = v128.load(table, LEVEL);
    let next = least;
    let leastLabel = ownLabel;
    let at = table + WEDGE;
    if (secondOrder) {
      do {
        const key = keyOf(at, just);
        const label = v128.load(at, LABEL);
        next = secondLeast(next, least, key, i32x4.eq(label, leastLabel));
        leastLabel = v128.bitselect(label, leastLabel, i32x4.gt_s(least, key));
        least = i32x4.min_s(least, key);
      } while ((at += WEDGE) < tableEnd);
    } else {
      do least = i32x4.min_s(least, keyOf(at, just));
      while ((at += WEDGE) < tableEnd);
    }
    // The cap ends the face: the lowest wedge of the side's label, or of any but the rival's.
    const cap = v128.bitselect(least, next, i32x4.eq(leastLabel, ownLabel));
    const farSlope = slopeOf(cap);
    const capRank = i32x4.shr_s(cap, bits);
    const far = i32x4.sub(capRank, farSlope);

    let nearSlope = i32x4.sub(i32x4.gt_s(levelFrom, u), i32x4.ge_s(u, levelTo));
    let near = i32x4.max_s(i32x4.max_s(i32x4.sub(ownLeft, u), i32x4.sub(u, ownRight)), ownFloor);
    let nearest = places;
    let step = sooner(sooner(sooner(none, i32x4.sub(end, u)), i32x4.sub(levelFrom, u)), i32x4.sub(levelTo, u));
    step = sooner(step, meeting(i32x4.sub(far, near), i32x4.sub(nearSlope, farSlope)));
    step = sooner(sooner(step, i32x4.sub(bendOf(cap), u)), descent(u, far, farSlope, tableEnd));
    if (secondOrder) {
      // The lowest wedge is the rival. Where it is the cap too, it leaves the face no room.
      const slope = slopeOf(least);
      const rank = i32x4.shr_s(least, bits);
      const height = i32x4.sub(rank, slope);
      step = sooner(step, meeting(i32x4.sub(height, near), i32x4.sub(nearSlope, slope)));
      step = sooner(step, meeting(i32x4.sub(far, height), i32x4.sub(slope, farSlope)));
      step = sooner(sooner(step, i32x4.sub(bendOf(least), u)), descent(u, height, slope, tableEnd));
      const isHigher = i32x4.gt_s(rank, i32x4.add(near, nearSlope));
      nearSlope = v128.bitselect(slope, nearSlope, isHigher);
      near = v128.bitselect(height, near, isHigher);
      nearest = i32x4.add(places, v128.and(i32x4.shr_s(least, 2), i32x4.splat((1 << rowBits) - 1)));
    }

    const isWalking = i32x4.gt_s(end, u);
    const isInside = v128.and(isWalking, i32x4.gt_s(capRank, i32x4.add(near, nearSlope)));
    const slopes = i32x4.add(i32x4.add(i32x4.shl(nearSlope, 2), farSlope), i32x4.splat(5));
    const form = v128.or(i32x4.add(i32x4.shl(nearest, 4), slopes), v128.not(isInside));
    const goesOn = i32x4.eq(form, openForm);
    addStrips(v128.andnot(i32x4.gt_s(openForm, none), goesOn), openForm, openStart, u, openNear, openFar);
    openForm = form;
    openStart = v128.bitselect(openStart, u, goesOn);
    openNear = v128.bitselect(openNear, near, goesOn);
    openFar = v128.bitselect(openFar, far, goesOn);
    u = i32x4.add(u, v128.and(i32x4.add(step, one), isWalking));
  } while (v128.any_true(i32x4.gt_s(end, u)));
  addStrips(i32x4.gt_s(openForm, none), openForm, openStart, u, openNear, openFar);
}
