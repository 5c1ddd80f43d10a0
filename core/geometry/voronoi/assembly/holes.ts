/** Traces a window but for some holes in it, by cutting it along their edges until each part is all hole or has none. */
import { descend, order, siteCount } from "./diagram";
import { columnOf, grownColumn } from "./lanes";
import { bound, enclose, keepNear, makeRoom, UNBOUNDED } from "./stack";

/** With more sites than this, a box is cut across its longer side, and each part drops the sites that are far from it. */
const MANY_SITES = 100;

/** Four integers each: all holes, and then those of each box on the way down. */
let holes = columnOf(0);
let holesEnd = 0;

export function clearHoles(): void {
  holesEnd = 0;
}

export function addHole(x0: i32, y0: i32, x1: i32, y1: i32): void {
  holes = grownColumn(holes, holesEnd, 4);
  holes[holesEnd++] = x0;
  holes[holesEnd++] = y0;
  holes[holesEnd++] = x1;
  holes[holesEnd++] = y1;
}

export function traceWindow(x0: i32, y0: i32, x1: i32, y1: i32): void {
  traceAround(x0, y0, x1, y1, 0, holesEnd, 0, siteCount);
}

/** Of the holes' edges along an `axis` that lie strictly between two values, the one nearest the middle; or else `low`. */
function middleEdge(first: i32, last: i32, axis: i32, low: i32, high: i32): i32 {
  const middle = low + ((high - low) >> 1);
  let best = low;
  for (let at = first + axis; at < last; at += 2) {
    const edge = holes[at];
    if (edge > low && edge < high && (best === low || abs(edge - middle) < abs(best - middle))) best = edge;
  }
  return best;
}

/** The box may touch the holes from `first` to `last`, and be owned by the rows from `start` to `end`. */
function traceAround(x0: i32, y0: i32, x1: i32, y1: i32, first: i32, last: i32, start: i32, end: i32): void {
  holes = grownColumn(holes, last, last - first);
  let kept = last;
  for (let at = first; at < last; at += 4) {
    if (holes[at] >= x1 || holes[at + 1] >= y1 || holes[at + 2] <= x0 || holes[at + 3] <= y0) continue;
    if (holes[at] <= x0 && holes[at + 1] <= y0 && holes[at + 2] >= x1 && holes[at + 3] >= y1) return;
    for (let i = 0; i < 4; i++) holes[kept++] = holes[at + i];
  }
  if (kept === last) return descend(x0, y0, x1, y1, start, end);

  if (end - start > MANY_SITES) {
    enclose(x0, y0, x1, y1, start, end, order);
    if (bound === UNBOUNDED) return;
    makeRoom(end, end - start);
    const stop = keepNear(start, end);
    start = end;
    end = stop;
  }
  // Holes lie in rows, so cutting between the rows first leaves the largest parts.
  const x = middleEdge(last, kept, 0, x0, x1);
  const y = middleEdge(last, kept, 1, y0, y1);
  if (y === y0 || (x > x0 && end - start > MANY_SITES && x1 - x0 > y1 - y0)) {
    traceAround(x0, y0, x, y1, last, kept, start, end);
    traceAround(x, y0, x1, y1, last, kept, start, end);
  } else {
    traceAround(x0, y0, x1, y, last, kept, start, end);
    traceAround(x0, y, x1, y1, last, kept, start, end);
  }
}
