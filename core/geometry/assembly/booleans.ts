/** The kernel behind `../booleans.ts`. */
import { Ints } from "./ints";
import { merge, Merged } from "./merge";
import { subtract } from "./subtract";

export { clear, intsOf } from "./ints";

declare function take(slabs: Ints, polygonOf: Ints, polygonCount: i32, slabOf: Ints): void;

function give(merged: Merged): void {
  take(merged.slabs, merged.polygonOf, merged.polygonCount, merged.slabOf);
}

export function union(rects: Ints): void {
  give(merge(rects));
}

export function difference(rects: Ints, holes: Ints): void {
  give(subtract(rects, holes));
}
