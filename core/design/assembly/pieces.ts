/** A conductor's slabs inside the tile, lying and upright. See `Pieces` in `../nets/trace-tile.ts`. */
import { Ints, intsOf, rowAt, setRow } from "../../geometry/assembly/ints";
import { merge, Merged } from "../../geometry/assembly/merge";
import { clipped, hasArea } from "./flatten";

export class Pieces {
  readonly rects: Ints;
  readonly polygons: Ints;
  whole: i32 = 0;

  /** Those that span their polygon come first. */
  constructor(slabs: Ints, polygonOf: Ints, size: i32) {
    const rects = new Ints(slabs.length);
    const polygons = new Ints(polygonOf.length);
    let whole = 0;
    for (let pass = 0; pass < 2; pass++) {
      whole = polygons.length;
      for (let at = 0; at < slabs.length; at += 4) {
        if (i32(slabs.data[at] <= 0 || slabs.data[at + 2] >= size) !== pass) continue;
        const rect = clipped(rowAt(slabs.data, at), 0, size);
        if (!hasArea(rect)) continue;
        rects.push4(rect);
        polygons.push(polygonOf.data[at >> 2]);
      }
    }
    this.rects = rects;
    this.polygons = polygons;
    this.whole = whole;
  }
}

export function rowsOf(merged: Merged, size: i32): Pieces {
  return new Pieces(merged.slabs, merged.polygonOf, size);
}

function transpose(from: Ints, to: Ints): Ints {
  for (let at = 0; at < from.length; at += 4) {
    const rect = rowAt(from.data, at);
    setRow(to.data, at, i32x4.shuffle(rect, rect, 1, 0, 3, 2));
  }
  return to;
}

export function columnsOf(rows: Pieces, size: i32): Pieces {
  const merged = merge(transpose(rows.rects, intsOf(rows.rects.length)));
  const polygons = merged.polygonOf.data;
  const ofPolygon = intsOf(merged.polygonCount).data;
  for (let row = 0; row < rows.polygons.length; row++)
    ofPolygon[polygons[merged.slabOf.data[row]]] = rows.polygons.data[row];
  for (let slab = 0; slab < merged.polygonOf.length; slab++) polygons[slab] = ofPolygon[polygons[slab]];
  const columns = new Pieces(merged.slabs, merged.polygonOf, size);
  transpose(columns.rects, columns.rects);
  return columns;
}
