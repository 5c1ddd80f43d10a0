/**
 * Unions and differences of rectangles. The sweeps are in `assembly/`.
 *
 * A result is cut into slabs: rectangles whose left and right sides lie wholly on the outline, each as tall as
 * it can be. Every horizontal cross-section of the merged shape is therefore the width of exactly one slab, and
 * the slabs depend only on the shape, not on how it was drawn.
 */
import { type Address, IntKernel } from "../support/wasm.js";
import { inBands } from "./bands.js";
import type { Rects } from "./rects.js";

export interface Merged {
  /** Ordered by y0, then x0. */
  slabs: Rects;
  /** For each slab, the connected polygon that it is part of. Corners that touch connect. */
  polygonOf: Int32Array;
  polygonCount: number;
  /** For each input rectangle, a slab that overlaps it. Only a union has these. */
  slabOf: Int32Array;
}

interface Booleans {
  union(rects: Address): void;
  difference(rects: Address, holes: Address): void;
}

const kernel = new IntKernel<Booleans>(new URL("./assembly/booleans.wasm", import.meta.url), "booleans", ["take"]);

function resultOf(compute: (booleans: Booleans) => void): Merged {
  let merged!: Merged;
  kernel.call(compute, {
    take(slabs, polygonOf, polygonCount, slabOf) {
      merged = { slabs: kernel.get(slabs), polygonOf: kernel.get(polygonOf), polygonCount, slabOf: kernel.get(slabOf) };
    },
  });
  return merged;
}

const union = ([rects]: Rects[]) => resultOf((booleans) => booleans.union(kernel.put(rects)));
const difference = ([rects, holes]: Rects[]) =>
  resultOf((booleans) => booleans.difference(kernel.put(rects), kernel.put(holes)));

/** The union of rectangles. Any that have no area are left out, and their `slabOf` is -1. */
export function merge(rects: Rects): Merged {
  const hasArea = (at: number) => rects[at] < rects[at + 2] && rects[at + 1] < rects[at + 3];
  let allHaveArea = true;
  for (let at = 0; at < rects.length; at += 4) allHaveArea &&= hasArea(at);
  if (allHaveArea) return inBands([rects], union);
  const merged = merge(rects.filter((_, i) => hasArea(i & ~3)));
  let next = 0;
  const slabOf = new Int32Array(rects.length / 4).map((_, i) => (hasArea(4 * i) ? merged.slabOf[next++] : -1));
  return { ...merged, slabOf };
}

/** What `rects` cover and `holes` do not. */
export function subtract(rects: Rects, holes: Rects): Merged {
  return inBands([rects, holes], difference);
}

/** What both cover. */
export function intersect(rects: Rects, others: Rects): Merged {
  return subtract(rects, subtract(rects, others).slabs);
}
