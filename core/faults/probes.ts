/**
 * How far from a block a site can be that matters inside it.
 *
 * Every block is divided into probes. Each probe remembers two near sites of different nets, and passes them to its
 * neighbours in one sweep up and one down. That bounds the fatal defect size all over the probe, and no site beyond
 * the bound can own any of it. So the halo is thin where the layer is dense and wide where it is empty.
 */
import { columnAt, type Grid, rowAt } from "../geometry/grid.js";
import { type Box, emptyBox, extend } from "../geometry/rects.js";
import { UNBOUNDED } from "../geometry/voronoi/sites.js";
import type { SiteList, SiteSet } from "./sites.js";

/** Along each side of a block, whose size must be a multiple of it. */
export const PROBES = 8;

/** A probe has two slots, each a site's four sides, its net, and its greatest distance from the probe. */
const SLOT = 6;
const [NET, DISTANCE] = [4, 5];
/** Any sites give a true bound, so a dense list is cut into about so many groups for each probe that it lies on. */
const GROUPS_A_PROBE = 16;

/** Where one net, the ruler, is alone over a wide area, the next net is far but the ruler's own far sites are idle. */
export interface Reach {
  box: Box;
  farthest: number;
  ruler: number;
  rulerBox: Box;
}

/** The probes of all blocks, for one set of sites. */
export class Probes {
  private readonly grid: Grid;
  private readonly slots: Int32Array;
  private readonly site = new Int32Array(SLOT);

  constructor(
    private readonly set: SiteSet,
    { x0, y0, size, columns, rows }: Grid,
  ) {
    this.grid = { x0, y0, size: (size / PROBES) | 0, columns: columns * PROBES, rows: rows * PROBES };
    this.slots = new Int32Array(2 * SLOT * this.grid.columns * this.grid.rows).fill(UNBOUNDED);
  }

  /** Once all lists have been offered. */
  spread(): void {
    this.sweep(1);
    this.sweep(-1);
  }

  reachOf({ x0, y0, x1, y1 }: Box): Reach {
    const { slots, grid } = this;
    const [firstColumn, lastColumn] = [columnAt(grid, x0), columnAt(grid, x1 - 1)];
    const [firstRow, lastRow] = [rowAt(grid, y0), rowAt(grid, y1 - 1)];
    const ruler = slots[2 * SLOT * (firstRow * grid.columns + firstColumn) + NET];
    const [box, rulerBox] = [emptyBox(), emptyBox()];
    let farthest = 0;
    for (let row = firstRow; row <= lastRow; row++) {
      for (let column = firstColumn; column <= lastColumn; column++) {
        const at = 2 * SLOT * (row * grid.columns + column);
        const x = grid.x0 + column * grid.size;
        const y = grid.y0 + row * grid.size;
        const bound = slots[at + (this.set.order - 1) * SLOT + DISTANCE];
        const own = slots[at + NET] === ruler ? slots[at + DISTANCE] : bound;
        extend(box, x - bound, y - bound, x + grid.size + bound, y + grid.size + bound);
        extend(rulerBox, x - own, y - own, x + grid.size + own, y + grid.size + own);
        farthest = Math.max(farthest, bound);
      }
    }
    return { box, farthest, ruler, rulerBox };
  }

  /** The first of each group of sites; and the first of another net, or a net among the sites of another might be missed. */
  offerSome(list: SiteList): void {
    const { nets } = list;
    const step = Math.ceil(nets.length / (GROUPS_A_PROBE * Math.ceil(this.set.grid.size / this.grid.size) ** 2));
    for (let first = 0; first < nets.length; first += step) {
      this.offerSite(list, first);
      const end = Math.min(nets.length, first + step);
      let other = first + 1;
      while (other < end && nets[other] === nets[first]) other++;
      if (other < end) this.offerSite(list, other);
    }
  }

  private offerSite({ rects, nets, flipX, flipY }: SiteList, index: number): void {
    const { site, grid } = this;
    const at = 4 * index;
    site[0] = rects[at + flipX];
    site[1] = rects[at + 1 + flipY];
    site[2] = rects[at + 2 - flipX];
    site[3] = rects[at + 3 - flipY];
    site[NET] = nets[index];
    const column = ((((site[0] + site[2]) >> 1) - grid.x0) / grid.size) | 0;
    this.offer(column, ((((site[1] + site[3]) >> 1) - grid.y0) / grid.size) | 0, site, 0);
  }

  private sweep(direction: 1 | -1): void {
    const { columns, rows } = this.grid;
    for (let i = 0; i < rows; i++) {
      const row = direction > 0 ? i : rows - 1 - i;
      for (let column = 0; i > 0 && column < columns; column++)
        this.pass(column, row, (row - direction) * columns + column);
      for (let column = 1; column < columns; column++) this.pass(column, row, row * columns + column - 1);
      for (let column = columns - 2; column >= 0; column--) this.pass(column, row, row * columns + column + 1);
    }
  }

  private pass(column: number, row: number, from: number): void {
    for (let slot = 0; slot < this.set.order; slot++) {
      const at = SLOT * (2 * from + slot);
      if (this.slots[at + DISTANCE] < UNBOUNDED) this.offer(column, row, this.slots, at);
    }
  }

  private offer(column: number, row: number, site: Int32Array, at: number): void {
    const { slots, grid } = this;
    const x = grid.x0 + column * grid.size;
    const y = grid.y0 + row * grid.size;
    const distance = Math.max(
      site[at] - x,
      x + grid.size - site[at + 2],
      site[at + 1] - y,
      y + grid.size - site[at + 3],
    );
    let to = 2 * SLOT * (row * grid.columns + column);
    const sameNet = slots[to + NET] === site[at + NET];
    if (distance >= slots[to + DISTANCE]) {
      to += SLOT;
      if (sameNet || distance >= slots[to + DISTANCE]) return;
    } else if (!sameNet) for (let i = 0; i < SLOT; i++) slots[to + SLOT + i] = slots[to + i];
    for (let i = 0; i < DISTANCE; i++) slots[to + i] = site[at + i];
    slots[to + DISTANCE] = distance;
  }
}
