/** Finds the sites in view of each pane of `../panes.ts`. A pane whose sums are known becomes a hole in the window. */
import { siteCount } from "../../geometry/voronoi/assembly/diagram";
import { addHole } from "../../geometry/voronoi/assembly/holes";
import { columnOf, fourOf, grownColumn, setFour } from "../../geometry/voronoi/assembly/lanes";
import { keepReached, makeRoom } from "../../geometry/voronoi/assembly/stack";
import { recall } from "./memo";

/** A pane's four sides, and the reach of its view. */
const PANE = 5;
let panes = columnOf(0);

/** Takes a number of panes, and returns where to write them. */
export function reservePanes(count: i32): usize {
  panes = grownColumn(panes, 0, PANE * count);
  return changetype<usize>(panes);
}

/** They must not overlap. Returns how many of them were known. */
export function recallPanes(count: i32): i32 {
  return count === 0 ? 0 : visit(0, PANE * count, 0, siteCount);
}

/** Keeps the rows that some panes have in view, and goes on to each half of those panes. */
function visit(first: i32, last: i32, start: i32, end: i32): i32 {
  let low = i32x4.splat(i32.MAX_VALUE);
  let high = i32x4.splat(i32.MIN_VALUE);
  let reach = 0;
  for (let at = first; at < last; at += PANE) {
    low = i32x4.min_s(low, fourOf(panes, at));
    high = i32x4.max_s(high, fourOf(panes, at));
    reach = max(reach, panes[at + 4]);
  }
  const x0 = i32x4.extract_lane(low, 0);
  const y0 = i32x4.extract_lane(low, 1);
  const x1 = i32x4.extract_lane(high, 2);
  const y1 = i32x4.extract_lane(high, 3);
  makeRoom(end, end - start);
  const stop = keepReached(x0 - reach, y0 - reach, x1 + reach, y1 + reach, start, end);
  if (last - first === PANE) {
    if (!recall(x0, y0, x1 - x0, y1 - y0, reach, end, stop)) return 0;
    addHole(x0, y0, x1, y1);
    return 1;
  }
  // No two panes have the same lower left corner, so neither half is empty.
  const width = i32x4.extract_lane(high, 0) - x0;
  const height = i32x4.extract_lane(high, 1) - y0;
  const middle = width > height ? split(first, last, 0, x0 + (width >> 1)) : split(first, last, 1, y0 + (height >> 1));
  return visit(first, middle, end, stop) + visit(middle, last, end, stop);
}

/** Moves the panes whose `side` is at most `limit` to the front, and returns where they stop. */
function split(first: i32, last: i32, side: i32, limit: i32): i32 {
  let stop = first;
  for (let at = first; at < last; at += PANE) {
    if (panes[at + side] > limit) continue;
    const box = fourOf(panes, at);
    const reach = panes[at + 4];
    setFour(panes, at, fourOf(panes, stop));
    panes[at + 4] = panes[stop + 4];
    setFour(panes, stop, box);
    panes[stop + 4] = reach;
    stop += PANE;
  }
  return stop;
}
