/**
 * Each mechanism as the sites of a Voronoi diagram.
 *
 * A short needs a defect that touches two nets: the second-order diagram of the shapes. A via is blocked by one that
 * covers the box around its cuts: the Hausdorff diagram of those boxes. An open lies between the two. The defect must
 * span a slab of the polygon from side to side, but need only touch it along its length.
 */
import type { CutLayer, Extraction } from "../design/index.js";
import { type Grid, IntList, merge, transposed } from "../geometry/index.js";
import { listIn, windowsOf, withLists } from "../support/bulk/long-list.js";
import type { Shelf } from "../support/bulk/shelf.js";
import { type Chore, done } from "../support/chores.js";
import { lazySet, type Sheet, SiteFiler, type SiteSet } from "./site-sets.js";

export const TOUCH = { flipX: 0, flipY: 0 };
export const SPANS = { rows: { flipX: 2, flipY: 0 }, columns: { flipX: 0, flipY: 2 } };
export const COVER = { flipX: 2, flipY: 2 };

export function shortSites(extraction: Extraction, layer: number): SiteSet {
  const sheet: Sheet = {
    spanIn: () => TOUCH,
    rectsIn: (tile) => extraction.slabs(layer, tile).rects,
    netsIn: (tile) => extraction.slabs(layer, tile).nets,
  };
  return lazySet(extraction.grid, 2, {
    count: extraction.slabCount(layer),
    identity: () => ["short", extraction.identityOf(layer)],
    open: () => done([sheet]),
  });
}

export function viaSites(cuts: CutLayer, grid: Grid, shelf?: Shelf): SiteSet {
  return lazySet(grid, 1, {
    count: listIn(cuts, "nets").length,
    identity: () => ["via", withLists({}, { rects: listIn(cuts, "rects"), nets: listIn(cuts, "nets") })],
    *open() {
      const filer = new SiteFiler(grid, COVER, shelf);
      for (const [sites] of windowsOf(cuts, ["rects", "nets"], 4)) {
        filer.add(sites);
        yield;
      }
      return [filer.finish()];
    },
  });
}

export function openSites(extraction: Extraction, layer: number): SiteSet {
  return lazySet(extraction.grid, 1, {
    count: 2 * extraction.slabCount(layer),
    identity: () => ["open", extraction.identityOf(layer)],
    *open() {
      const sheets: Sheet[] = [];
      for (const direction of ["rows", "columns"] as const)
        sheets.push(wholeSlabs(extraction, layer, direction), yield* joinedSlabs(extraction, layer, direction));
      return sheets;
    },
  });
}

type Direction = keyof typeof SPANS;

function wholeSlabs(extraction: Extraction, layer: number, direction: Direction): Sheet {
  function wholeIn(tile: number, list: "rects" | "nets", width: number): Int32Array {
    const slabs = extraction.slabs(layer, tile, direction);
    return slabs[list].subarray(0, width * slabs.whole);
  }
  return {
    spanIn: () => SPANS[direction],
    rectsIn: (tile) => wholeIn(tile, "rects", 4),
    netsIn: (tile) => wholeIn(tile, "nets", 1),
  };
}

/** A slab that ends on a tile's border is only part of a cross-section, so those are joined up, a band of tiles at a time. */
function* joinedSlabs(extraction: Extraction, layer: number, direction: Direction): Chore<Sheet> {
  const [{ grid, shelf }, across] = [extraction, direction === "rows"];
  const upright = (rects: Int32Array) => (across ? rects : transposed(rects));
  const [filer, parts, partNets] = [new SiteFiler(grid, SPANS[direction], shelf), new IntList(), new IntList()];
  for (let band = 0; band < grid[direction]; band++) {
    parts.length = partNets.length = 0;
    for (let step = 0; step < (across ? grid.columns : grid.rows); step++) {
      const tile = across ? band * grid.columns + step : step * grid.columns + band;
      const { rects, nets } = extraction.borderSlabs(layer, tile, direction);
      parts.append(rects);
      partNets.append(nets);
    }
    const { slabs, slabOf, polygonOf, polygonCount } = merge(upright(parts.view()));
    const netOf = new Int32Array(polygonCount);
    slabOf.forEach((slab, part) => (netOf[polygonOf[slab]] = partNets.data[part]));
    filer.add({ rects: upright(slabs), nets: polygonOf.map((polygon) => netOf[polygon]) });
    yield;
  }
  return filer.finish();
}
