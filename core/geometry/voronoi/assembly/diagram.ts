/**
 * L∞ Voronoi diagrams of first and second order, by subdivision. AssemblyScript, for its SIMD.
 *
 * The window is halved again and again, and each half drops the sites that cannot own any of it. Once few are left,
 * their faces are traced exactly. Halving only saves time: the result is right wherever it stops, so ties and other
 * degenerate layouts need no special care. Cost: about n log n for n sites of similar size.
 */
import { traceFaces } from "./faces";
import { columnOf, grownColumn } from "./lanes";
import { canTrace } from "./sides";
import {
  bound,
  dropShadowed,
  enclose,
  keepNear,
  keepNearQuarters,
  labels,
  makeRoom,
  UNBOUNDED,
  x0s,
  x1s,
  y0s,
  y1s,
} from "./stack";

/** Measured on routed standard-cell layers: below this many sites, tracing is quicker than halving again. */
const FEW_SITES = 44;

/** Four sides for each site, and after them all a label for each. */
export let input = columnOf(0);
/** The sites become the first rows of the stack. Once they are there, `keepSites` may leave fewer. */
export let siteCount = 0;
export let order = 1;
let pitch = 1;

/** Takes a number of sites, and returns where to write them. No box will straddle a multiple of `boxPitch`. */
export function reserve(count: i32, diagramOrder: i32, boxPitch: i32): usize {
  input = grownColumn(input, 0, 5 * count);
  makeRoom(0, count);
  siteCount = count;
  order = diagramOrder;
  pitch = boxPitch;
  return changetype<usize>(input);
}

export function putSite(site: i32, row: i32): void {
  x0s[row] = input[4 * site];
  y0s[row] = input[4 * site + 1];
  x1s[row] = input[4 * site + 2];
  y1s[row] = input[4 * site + 3];
  labels[row] = input[4 * siteCount + site];
}

export function keepSites(count: i32): void {
  siteCount = count;
}

/** The middle one of the multiples of the pitch strictly between two values; `low` if there is none. */
function middleMultiple(low: i32, high: i32): i32 {
  const first = i32(floor(f64(low) / f64(pitch))) + 1;
  const last = i32(ceil(f64(high) / f64(pitch))) - 1;
  return first > last ? low : ((first + last) >> 1) * pitch;
}

/** Cuts at a multiple of the pitch if one is inside the box, or else in the middle if it is crowded. */
export function descend(x0: i32, y0: i32, x1: i32, y1: i32, start: i32, end: i32): void {
  if (start === end) return;
  enclose(x0, y0, x1, y1, start, end, order);
  if (bound === UNBOUNDED) return;
  makeRoom(end, end - start);
  let stop = keepNear(start, end);
  const size = max(x1 - x0, y1 - y0);
  if (stop - end > FEW_SITES && bound > size) stop = dropShadowed(end, stop, order);

  let x = middleMultiple(x0, x1);
  let y = middleMultiple(y0, y1);
  if (x === x0 && y === y0 && (stop - end > FEW_SITES || !canTrace(size, stop - end))) {
    x = x0 + ((x1 - x0) >> 1);
    y = y0 + ((y1 - y0) >> 1);
  }
  if (x > x0 && (y === y0 || x1 - x0 >= y1 - y0)) {
    descend(x0, y0, x, y1, end, stop);
    descend(x, y0, x1, y1, end, stop);
  } else if (y > y0) {
    descend(x0, y0, x1, y, end, stop);
    descend(x0, y, x1, y1, end, stop);
  } else traceFaces(end, keepNearQuarters(end, stop) - end, order);
}
