/** A boolean that is too large for the kernel's memory is cut in two at some height, and the two results are joined. */
import { IntList } from "../support/lists.js";
import { KernelFull } from "../support/wasm.js";
import type { Merged } from "./booleans.js";
import { boundsOf, type Box, clipped, type Rects } from "./rects.js";
import { UnionFind } from "./union-find.js";

/** The tops and bottoms of rectangles inside one band. The kernel has room for about five times as many. */
const MOST_EDGES = 1 << 22;
const SAMPLES = 1001;

/** What `compute` gives for all of `lists`. Its result must lie within the first, and its `slabOf` be of that or empty. */
export function inBands(lists: Rects[], compute: (lists: Rects[]) => Merged, mostEdges = MOST_EDGES): Merged {
  if (lists.reduce((edges, rects) => edges + rects.length / 2, 0) > mostEdges) return halved(lists, compute, mostEdges);
  try {
    return compute(lists);
  } catch (error) {
    // Few rectangles can make very many slabs, as the bars of a grating do.
    if (error instanceof KernelFull) return halved(lists, compute, mostEdges);
    throw error;
  }
}

function halved(lists: Rects[], compute: (lists: Rects[]) => Merged, mostEdges: number): Merged {
  const box = boundsOf(lists[0]);
  const y = middleEdgeOf(lists, box);
  if (y === undefined) return compute(lists);
  const [lower, upper] = [
    { ...box, y1: y },
    { ...box, y0: y },
  ].map((band) =>
    inBands(
      lists.map((rects) => clipped(rects, band)),
      compute,
      mostEdges,
    ),
  );
  const { places, ...merged } = stacked(lower, upper, y);
  const rects = lists[0];
  const slabOf = new Int32Array(lower.slabOf.length > 0 ? rects.length / 4 : 0);
  for (let i = 0, below = 0, above = 0; i < slabOf.length; i++) {
    if (rects[4 * i + 3] > y) slabOf[i] = places[upper.slabOf[above++]];
    if (rects[4 * i + 1] < y) slabOf[i] = lower.slabOf[below++];
  }
  return { ...merged, slabOf };
}

/** About the median of the tops and bottoms that lie strictly inside a box. */
function middleEdgeOf(lists: Rects[], { y0, y1 }: Box): number | undefined {
  const edges = new IntList();
  for (const rects of lists)
    for (let at = 1; at < rects.length; at += 2) if (rects[at] > y0 && rects[at] < y1) edges.push(rects[at]);
  if (edges.length === 0) return undefined;
  return new Int32Array(SAMPLES).map((_, i) => edges.data[Math.floor((i * edges.length) / SAMPLES)]).sort()[
    SAMPLES >> 1
  ];
}

/** Joins the slabs on either side of `y`. The lower ones keep their numbers, and `places` has those of the upper ones. */
function stacked(lower: Merged, upper: Merged, y: number): Omit<Merged, "slabOf"> & { places: Int32Array } {
  const slabs = new Int32Array(lower.slabs.length + upper.slabs.length);
  const polygons = new Int32Array(slabs.length / 4);
  slabs.set(lower.slabs);
  polygons.set(lower.polygonOf);
  const ending: number[] = [];
  for (let at = 0; at < lower.slabs.length; at += 4) if (slabs[at + 3] === y) ending.push(at);
  ending.sort((a, b) => slabs[a] - slabs[b]);

  const sets = new UnionFind(lower.polygonCount + upper.polygonCount);
  const places = new Int32Array(upper.polygonOf.length);
  let count = lower.polygonOf.length;
  for (let i = 0, first = 0; i < places.length; i++) {
    const slab = upper.slabs.subarray(4 * i, 4 * i + 4);
    const polygon = lower.polygonCount + upper.polygonOf[i];
    places[i] = count;
    while (first < ending.length && slabs[ending[first] + 2] < slab[0]) first++;
    for (let k = first; slab[1] === y && k < ending.length && slabs[ending[k]] <= slab[2]; k++) {
      sets.join(polygons[ending[k] / 4], polygon);
      if (slabs[ending[k]] === slab[0] && slabs[ending[k] + 2] === slab[2]) places[i] = ending[k] / 4;
    }
    if (places[i] < count) slabs[4 * places[i] + 3] = slab[3];
    else {
      slabs.set(slab, 4 * count);
      polygons[count++] = polygon;
    }
  }
  const { setOf, count: polygonCount } = sets.number();
  const polygonOf = polygons.subarray(0, count).map((polygon) => setOf[polygon]);
  return { slabs: slabs.subarray(0, 4 * count), polygonOf, polygonCount, places };
}
