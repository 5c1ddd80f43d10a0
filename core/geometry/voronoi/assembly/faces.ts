/**
 * The faces of an L∞ Voronoi diagram inside one small box, found side by side.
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
 * Growing every site by the same amount leaves the diagram as it is. Grown by the greatest distance in the box, all that
 * matters of a site lies close to the box, however far away it was, and so fits 32-bit arithmetic. The box then starts at
 * the origin, distances in it are at most 0, and all lengths are made multiples of 4. Every vertex is then even, so a
 * wedge's height at an odd u ranks it. Cost: quadratic in the number of sites.
 *
 * `sides.ts` finds the sides that have a face, this file lists the wedges over each, and `walk.ts` walks. Both take four
 * sides at a time, one in each lane, which leaves almost no branch to mispredict.
 */
import { columnOf, fourOf, setPacked } from "./lanes";
import { bottoms, faceCount, faces, findFaces, froms, highests, lefts, ranks, rights, rowBits, tos } from "./sides";
import { flushStrips, prepareWalks, walk } from "./walk";

/** Faces are walked this many at a time, which bounds the room for their lists. */
const BATCH = 32;

/** For each face of the batch, 2 ** `rowBits` places: its side, the sites of its wedges, and a side that is none. */
let lists = columnOf(0);
/** The length of each face's list, above the bits of its place in the batch. */
const sizes = columnOf(BATCH);
const sorted = columnOf(BATCH);

/** Of `count` rows of the stack, in the box in hand. */
export function traceFaces(start: i32, count: i32, order: i32): void {
  findFaces(start, count, order === 2);
  if (BATCH << rowBits > lists.length) lists = columnOf(BATCH << rowBits);
  prepareWalks(lists, order === 2);
  for (let first = 0; first < faceCount; first += BATCH) {
    const batch = min(BATCH, faceCount - first);
    for (let i = 0; i < batch; i++) sizes[i] = BATCH * listWedges(first + i, i << rowBits, count) + i;
    sortBySize(batch);
    for (let at = 0; at < batch; at += 4) {
      const four = fourOf(sorted, at);
      walk(first, v128.and(four, i32x4.splat(BATCH - 1)), i32x4.shr_s(four, ctz(BATCH)), batch - at);
    }
    flushStrips();
  }
}

/** Lists the wedges that reach below the box's far edge over a face. Returns the length of the list. */
function listWedges(face: i32, list: i32, count: i32): i32 {
  const own = faces[face];
  const highest = highests[own];
  const rank = i32x4.splat(ranks[own]);
  const low = i32x4.splat((ranks[own] >> rowBits) + 2 * highest);
  const west = i32x4.splat(froms[face] - highest);
  const east = i32x4.splat(tos[face] + highest);
  const first = (own >> rowBits) << rowBits;
  const out = lists;
  const starts = lefts;
  const ends = rights;
  const lows = bottoms;
  const heights = ranks;
  let rows = i32x4.add(i32x4(0, 1, 2, 3), i32x4.splat(first));
  let to = list + 1;
  let at = first;
  do {
    const above = v128.and(i32x4.gt_s(fourOf(heights, at), rank), i32x4.gt_s(low, fourOf(lows, at)));
    const beside = v128.and(i32x4.gt_s(east, fourOf(starts, at)), i32x4.gt_s(fourOf(ends, at), west));
    const lanes = i32x4.bitmask(v128.and(above, beside));
    setPacked(out, to, rows, lanes);
    to += popcnt(lanes);
    rows = i32x4.add(rows, i32x4.splat(4));
  } while ((at += 4) < first + count);
  out[list] = own;
  out[to] = 4 << rowBits;
  return to - list;
}

/** Four faces take as long as the one with the most wedges, so like ones go together, the largest first. */
function sortBySize(batch: i32): void {
  for (let i = batch; i < batch + 3; i++) sizes[i] = 0;
  for (let i = 0; i < batch; i++) {
    const size = i32x4.splat(sizes[i]);
    let place = 0;
    for (let at = 0; at < batch; at += 4) place += popcnt(i32x4.bitmask(i32x4.gt_s(fourOf(sizes, at), size)));
    sorted[place] = sizes[i];
  }
  for (let i = batch; i < batch + 3; i++) sorted[i] = sorted[batch - 1];
}
