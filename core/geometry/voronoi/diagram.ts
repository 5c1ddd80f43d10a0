/**
 * L∞ Voronoi diagrams of first and second order, by subdivision.
 *
 * The window is halved again and again, and each half drops the sites that cannot own any of it. Once few are left,
 * their faces are traced exactly. Halving only saves time: the result is right wherever it stops, so ties and other
 * degenerate layouts need no special care. Cost: about n log n for n sites of similar size.
 */
import { IntList } from "../../support/lists.js";
import type { Box } from "../rects.js";
import { FaceTracer, LARGEST_BOX, type Strip } from "./faces.js";
import { farthestIn, isWithin, type Sites, TwoLeast, UNBOUNDED } from "./sites.js";

export interface DiagramVisitor {
  /** No box straddles a multiple of this. It lets a visitor bin its results exactly. */
  pitch: number;
  /** The strips that follow lie inside this box. */
  enter(box: Box): void;
  strip(strip: Strip): void;
}

/** Measured on routed standard-cell layers: below this many sites, tracing is quicker than halving again. */
const FEW_SITES = 48;

const idleTracers: FaceTracer[] = [];

/**
 * Reports strips that tile `window` exactly, or none if there are fewer labels than the order.
 * Where sites tie over an area, the one with the lower index is the nearer.
 */
export function traceDiagram(sites: Sites, window: Box, visitor: DiagramVisitor): void {
  const { sides, labels } = sites;
  const tracer = idleTracers.pop() ?? new FaceTracer();
  const emit = (strip: Strip) => visitor.strip(strip);
  const bounds = new TwoLeast();
  /** The sites of each box on the way down, one list after another. */
  const stack = new IntList(4 * labels.length + 1);
  for (let site = 0; site < labels.length; site++) stack.push(site);

  function descend(box: Box, start: number, end: number): void {
    stack.length = end;
    stack.reserve(end - start);
    const { data } = stack;
    const bound = boundIn(sites, box, data.subarray(start, end), bounds);
    if (bound === UNBOUNDED) return;

    const { first, firstLabel } = bounds;
    let stop = end;
    for (let i = start; i < end; i++) {
      const site = (data[stop] = data[i]);
      stop += +isWithin(sides, site, box, labels[site] === firstLabel ? first : bound);
    }
    const size = Math.max(box.x1 - box.x0, box.y1 - box.y0);
    if (stop - end > FEW_SITES && bound > size) stop = end + dropShadowed(sites, box, data.subarray(end, stop));

    const halves = halve(box, visitor.pitch, stop - end > FEW_SITES || size > LARGEST_BOX);
    if (halves) {
      descend(halves[0], end, stop);
      descend(halves[1], end, stop);
    } else {
      visitor.enter(box);
      tracer.trace(sites, { box, members: data.subarray(end, stop), bound, emit });
    }
  }
  descend(window, 0, labels.length);
  idleTracers.push(tracer);
}

/** No point of the box is farther than this from the site that owns it. */
function boundIn({ sides, labels, order }: Sites, box: Box, members: Int32Array, least: TwoLeast): number {
  least.reset();
  for (let i = 0; i < members.length; i++) least.offer(farthestIn(sides, members[i], box), labels[members[i]]);
  return least.ofOrder(order);
}

/** Cuts at a multiple of `pitch` if one is inside the box, or else in the middle if it is `crowded`. */
function halve({ x0, y0, x1, y1 }: Box, pitch: number, crowded: boolean): [Box, Box] | undefined {
  let x = middleMultiple(x0, x1, pitch);
  let y = middleMultiple(y0, y1, pitch);
  if (x === x0 && y === y0 && crowded) {
    x = x0 + ((x1 - x0) >> 1);
    y = y0 + ((y1 - y0) >> 1);
  }
  if (x > x0 && (y === y0 || x1 - x0 >= y1 - y0)) {
    return [
      { x0, y0, x1: x, y1 },
      { x0: x, y0, x1, y1 },
    ];
  }
  if (y === y0) return undefined;
  return [
    { x0, y0, x1, y1: y },
    { x0, y0: y, x1, y1 },
  ];
}

/** The middle one of the multiples of `pitch` strictly between two values; `low` if there is none. */
function middleMultiple(low: number, high: number, pitch: number): number {
  const first = Math.floor(low / pitch) + 1;
  const last = Math.ceil(high / pitch) - 1;
  return first > last ? low : (((first + last) >> 1) * pitch) | 0;
}

/**
 * Far from a row of aligned sites, all of them tie, and no bound on distance tells them apart. But a site whose
 * distance comes from one side all over the box hides every site that ends no nearer in that direction.
 * Moves the sites that are not hidden to the front of `members`, and returns their number.
 */
function dropShadowed({ sides, labels, order }: Sites, box: Box, members: Int32Array): number {
  const edges = [box.x0, box.y0, box.x1, box.y1];
  const gap = (site: number, side: number) => (side < 2 ? 1 : -1) * (sides[4 * site + side] - edges[side]);
  let count = members.length;
  for (let side = 0; side < 4; side++) {
    const depth = side & 1 ? box.y1 - box.y0 : box.x1 - box.x0;
    const hides = (site: number) =>
      gap(site, side) - depth >= Math.max(gap(site, side ^ 1), gap(site, side ^ 2), gap(site, side ^ 3));
    const behind = (site: number, other: number) =>
      other >= 0 && (gap(site, side) - gap(other, side) || site - other) > 0;

    let first = -1;
    let second = -1;
    for (const site of members.subarray(0, count)) {
      if (!hides(site)) continue;
      if (!behind(site, first)) {
        if (first >= 0 && labels[site] !== labels[first]) second = first;
        first = site;
      } else if (labels[site] !== labels[first] && !behind(site, second)) second = site;
    }
    if (first < 0) continue;
    let kept = 0;
    for (const site of members.subarray(0, count)) {
      if (!behind(site, order === 1 || labels[site] === labels[first] ? first : second)) members[kept++] = site;
    }
    count = kept;
  }
  return count;
}
