/** Sets of sites by tile. Those of a whole chip do not fit in memory, so a set may be only a way to fetch them. */
import type { NetRects } from "../design/index.js";
import { boxAt, columnAt, type Grid, IntList, pushClipped, rowAt, squareAt, squareOf } from "../geometry/index.js";
import { Bins } from "../support/bulk/bins.js";
import type { Shelf } from "../support/bulk/shelf.js";
import { atOnce, type Chore } from "../support/chores.js";

/** Rectangles whose sides are read `flipX` and `flipY` places on: 2 if the defect must span them that way, or else 0. */
export interface SiteList extends NetRects {
  flipX: number;
  flipY: number;
}

export type Span = Pick<SiteList, "flipX" | "flipY">;

/** No site is nearer to any point than the tile that it is filed under. */
export interface SiteSet {
  grid: Grid;
  order: 1 | 2;
  tiles: SiteList[][];
  /** Of a set whose `tiles` are costly to make. */
  outline?: Outline;
}

interface Outline {
  /** About how many sites there are. */
  count: number;
  /** Plain data that differs whenever they do. */
  identity?: () => unknown;
  open: () => Chore<Sheet[]>;
}

/** One list of each tile, fetched when it is asked for. */
export interface Sheet {
  spanIn(tile: number): Span;
  rectsIn(tile: number): Int32Array;
  netsIn(tile: number): Int32Array;
  close?(): void;
}

export function emptySet(grid: Grid, order: 1 | 2): SiteSet {
  return { grid, order, tiles: Array.from({ length: grid.columns * grid.rows }, () => []) };
}

function fetchedList(sheet: Sheet, tile: number): SiteList {
  const { flipX, flipY } = sheet.spanIn(tile);
  return {
    get rects() {
      return sheet.rectsIn(tile);
    },
    get nets() {
      return sheet.netsIn(tile);
    },
    flipX,
    flipY,
  };
}

/** A set that has no tiles until they are asked for. Whoever has those may change them, so then it has no outline. */
export function lazySet(grid: Grid, order: 1 | 2, outline: Outline): SiteSet {
  let tiles: SiteList[][] | undefined;
  return {
    grid,
    order,
    get tiles() {
      if (tiles) return tiles;
      const [sheets, length] = [atOnce(outline.open()), grid.columns * grid.rows];
      return (tiles = Array.from({ length }, (_, tile) => sheets.map((sheet) => fetchedList(sheet, tile))));
    },
    // After `tiles`, so that a copy of the set has none.
    get outline() {
      return tiles ? undefined : outline;
    },
  };
}

const NO_SITES: SiteList = { rects: new Int32Array(0), nets: new Int32Array(0), flipX: 0, flipY: 0 };

/** The caller closes them. */
export function* sheetsOf(set: SiteSet): Chore<Sheet[]> {
  if (set.outline) return yield* set.outline.open();
  const { tiles } = set;
  return Array.from({ length: tiles.reduce((most, lists) => Math.max(most, lists.length), 0) }, (_, i): Sheet => {
    const listIn = (tile: number) => tiles[tile].at(i) ?? NO_SITES;
    return { spanIn: listIn, rectsIn: (tile) => listIn(tile).rects, netsIn: (tile) => listIn(tile).nets };
  });
}

/** Few enough that the sites of all layers together take little memory. */
const MOST_HELD = 1 << 19;

/** Files sites under the tiles that their centres are in. With a shelf, many of them wait there. */
export class SiteFiler {
  count = 0;
  private readonly rects: Bins;
  private readonly nets: Bins;

  constructor(
    private readonly grid: Grid,
    private readonly span: Span,
    shelf?: Shelf,
  ) {
    const scratch = shelf?.scratch();
    this.rects = new Bins(grid.columns * grid.rows, scratch, MOST_HELD);
    this.nets = new Bins(grid.columns * grid.rows, scratch, MOST_HELD / 4);
  }

  add({ rects, nets }: NetRects): this {
    for (let at = 0; at < rects.length; at += 4) {
      const tile = squareAt(this.grid, (rects[at] + rects[at + 2]) >> 1, (rects[at + 1] + rects[at + 3]) >> 1);
      this.rects.end(tile).push4(rects[at], rects[at + 1], rects[at + 2], rects[at + 3]);
      this.nets.end(tile).push(nets[at >> 2]);
    }
    this.count += nets.length;
    this.rects.relieve();
    this.nets.relieve();
    return this;
  }

  /** Along an axis in which a defect need only touch them, they are cut at the tiles' borders first. */
  addAnyLength(sites: NetRects): this {
    return this.add(cutAtBorders(sites, this.grid, this.span));
  }

  finish(): Sheet {
    const { rects, nets, span } = this;
    rects.relieve(true);
    nets.relieve(true);
    return {
      spanIn: () => span,
      rectsIn: (tile) => rects.in(tile),
      netsIn: (tile) => nets.in(tile),
      close: () => rects.close(),
    };
  }
}

/** Sites of any length. */
export function fileSites({ grid, tiles }: SiteSet, sites: NetRects, span: Span): void {
  const sheet = new SiteFiler(grid, span).addAnyLength(sites).finish();
  tiles.forEach((lists, tile) => {
    const nets = sheet.netsIn(tile);
    if (nets.length > 0) lists.push({ rects: sheet.rectsIn(tile), nets, ...span });
  });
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
