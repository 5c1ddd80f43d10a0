/**
 * Each mechanism as the sites of a Voronoi diagram.
 *
 * A short needs a defect that touches two nets: the second-order diagram of the shapes. A via is blocked by one that
 * covers the box around its cuts: the Hausdorff diagram of those boxes. An open lies between the two. The defect must
 * span a slab of the polygon from side to side, but need only touch it along its length.
 */
import type { CutLayer, Extraction, NetRects, Slabs } from "../design/index.js";
import {
  boxAt,
  columnAt,
  type Grid,
  IntList,
  merge,
  pushClipped,
  rowAt,
  squareAt,
  squareOf,
  transposed,
} from "../geometry/index.js";
import { Bins } from "../support/bulk/bins.js";
import { listIn, withLists } from "../support/bulk/long-list.js";
import type { Shelf } from "../support/bulk/shelf.js";

/** Rectangles whose sides are read `flipX` and `flipY` places on: 2 if the defect must span them that way, or else 0. */
export interface SiteList extends NetRects {
  flipX: number;
  flipY: number;
}

/** No site is nearer to any point than the tile that it is filed under. */
export interface SiteSet {
  grid: Grid;
  order: 1 | 2;
  tiles: SiteList[][];
  /** Of a set whose `tiles` are costly to make: about how many sites it has, and plain data that differs whenever they do. */
  outline?: { count: number; identity: () => unknown };
}

export type Span = Pick<SiteList, "flipX" | "flipY">;

export const TOUCH = { flipX: 0, flipY: 0 };
export const SPANS = { rows: { flipX: 2, flipY: 0 }, columns: { flipX: 0, flipY: 2 } };
export const COVER = { flipX: 2, flipY: 2 };

export function emptySet(grid: Grid, order: 1 | 2): SiteSet {
  return { grid, order, tiles: Array.from({ length: grid.columns * grid.rows }, () => []) };
}

/** A list that holds nothing itself: a chip's slabs do not all fit in memory. */
function fetchedList(fetch: () => NetRects, { flipX, flipY }: Span): SiteList {
  return {
    get rects() {
      return fetch().rects;
    },
    get nets() {
      return fetch().nets;
    },
    flipX,
    flipY,
  };
}

/** Few enough that the sites of all layers together take little memory. */
const MOST_HELD = 1 << 19;

/** Files sites under the tiles that their centres are in. With a shelf, many of them wait there. */
export class SiteFiler {
  private readonly rects: Bins;
  private readonly nets: Bins;
  private readonly used = new Set<number>();

  constructor(
    private readonly set: SiteSet,
    private readonly span: Span,
    shelf?: Shelf,
  ) {
    const scratch = shelf?.scratch();
    this.rects = new Bins(set.tiles.length, scratch, MOST_HELD);
    this.nets = new Bins(set.tiles.length, scratch, MOST_HELD / 4);
  }

  add({ rects, nets }: NetRects): this {
    for (let at = 0, last = -1; at < rects.length; at += 4) {
      const tile = squareAt(this.set.grid, (rects[at] + rects[at + 2]) >> 1, (rects[at + 1] + rects[at + 3]) >> 1);
      this.rects.end(tile).push4(rects[at], rects[at + 1], rects[at + 2], rects[at + 3]);
      this.nets.end(tile).push(nets[at >> 2]);
      if (tile !== last) this.used.add((last = tile));
    }
    this.rects.relieve();
    this.nets.relieve();
    return this;
  }

  /** Along an axis in which a defect need only touch them, they are cut at the tiles' borders first. */
  addAnyLength(sites: NetRects): this {
    return this.add(cutAtBorders(sites, this.set.grid, this.span));
  }

  finish(): void {
    const { rects, nets, set, span } = this;
    rects.relieve(true);
    nets.relieve(true);
    for (const tile of this.used) {
      const fetch = () => ({ rects: rects.in(tile), nets: nets.in(tile) });
      set.tiles[tile].push(rects.hasSpilled ? fetchedList(fetch, span) : { ...fetch(), ...span });
    }
  }
}

/** Sites of any length. */
export function fileSites(set: SiteSet, sites: NetRects, span: Span): void {
  new SiteFiler(set, span).addAnyLength(sites).finish();
}

function cutAtBorders({ rects, nets }: NetRects, grid: Grid, { flipX, flipY }: Span): NetRects {
  const [pieces, pieceNets] = [new IntList(), new IntList()];
  for (let at = 0; at < rects.length; at += 4) {
    const { x0, y0, x1, y1 } = boxAt(rects, at >> 2);
    const [x, y] = [(x0 + x1) >> 1, (y0 + y1) >> 1];
    for (let row = rowAt(grid, flipY ? y : y0); row <= rowAt(grid, flipY ? y : y1 - 1); row++) {
      for (let column = columnAt(grid, flipX ? x : x0); column <= columnAt(grid, flipX ? x : x1 - 1); column++) {
        const window = squareOf(grid, row * grid.columns + column);
        if (flipX) [window.x0, window.x1] = [x0, x1];
        if (flipY) [window.y0, window.y1] = [y0, y1];
        if (pushClipped(pieces, window, x0, y0, x1, y1)) pieceNets.push(nets[at >> 2]);
      }
    }
  }
  return { rects: pieces.view(), nets: pieceNets.view() };
}

/** A set that is not filled until its tiles are asked for. Whoever has those may change them, so then it has no outline. */
function lazySet(grid: Grid, order: 1 | 2, outline: SiteSet["outline"], fill: (set: SiteSet) => void): SiteSet {
  let set: SiteSet | undefined;
  return {
    grid,
    order,
    get tiles() {
      if (!set) fill((set = emptySet(grid, order)));
      return set.tiles;
    },
    // After `tiles`, so that a copy of the set has none.
    get outline() {
      return set ? undefined : outline;
    },
  };
}

export function shortSites(extraction: Extraction, layer: number): SiteSet {
  const outline = { count: extraction.slabCount(layer), identity: () => ["short", extraction.identityOf(layer)] };
  return lazySet(extraction.grid, 2, outline, ({ tiles }) =>
    tiles.forEach((lists, tile) => lists.push(fetchedList(() => extraction.slabs(layer, tile), TOUCH))),
  );
}

export function viaSites(cuts: CutLayer, grid: Grid, shelf?: Shelf): SiteSet {
  const [rects, nets] = [listIn(cuts, "rects"), listIn(cuts, "nets")];
  const outline = { count: nets.length, identity: () => ["via", withLists({}, { rects, nets })] };
  return lazySet(grid, 1, outline, (sites) => {
    const filed = new SiteFiler(sites, COVER, shelf);
    for (const [own, first] of rects.windows(4))
      filed.add({ rects: own, nets: nets.slice(first, first + own.length / 4) });
    filed.finish();
  });
}

function wholeOf({ rects, nets, whole }: Slabs): NetRects {
  return { rects: rects.subarray(0, 4 * whole), nets: nets.subarray(0, whole) };
}

export function openSites(extraction: Extraction, layer: number): SiteSet {
  const outline = { count: 2 * extraction.slabCount(layer), identity: () => ["open", extraction.identityOf(layer)] };
  return lazySet(extraction.grid, 1, outline, (sites) => fileOpens(sites, extraction, layer));
}

/** A slab that ends on a tile's border is only part of a cross-section, so those are joined up, a band of tiles at a time. */
function fileOpens(sites: SiteSet, extraction: Extraction, layer: number): void {
  const { grid } = extraction;
  const [parts, partNets] = [new IntList(), new IntList()];
  for (const direction of ["rows", "columns"] as const) {
    const across = direction === "rows";
    const upright = (rects: Int32Array) => (across ? rects : transposed(rects));
    const filed = new SiteFiler(sites, SPANS[direction], extraction.shelf);
    for (let band = 0; band < grid[direction]; band++) {
      parts.length = partNets.length = 0;
      for (let step = 0; step < (across ? grid.columns : grid.rows); step++) {
        const tile = across ? band * grid.columns + step : step * grid.columns + band;
        sites.tiles[tile].push(fetchedList(() => wholeOf(extraction.slabs(layer, tile, direction)), SPANS[direction]));
        const { rects, nets } = extraction.borderSlabs(layer, tile, direction);
        parts.append(rects);
        partNets.append(nets);
      }
      const { slabs, slabOf, polygonOf, polygonCount } = merge(upright(parts.view()));
      const netOf = new Int32Array(polygonCount);
      slabOf.forEach((slab, part) => (netOf[polygonOf[slab]] = partNets.data[part]));
      filed.add({ rects: upright(slabs), nets: polygonOf.map((polygon) => netOf[polygon]) });
    }
    filed.finish();
  }
}
