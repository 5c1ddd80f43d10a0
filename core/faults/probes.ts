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
import { Pages } from "../support/bulk/pages.js";
import type { Scratch } from "../support/bulk/shelf.js";
import type { Chore } from "../support/chores.js";
import type { SiteList, SiteSet } from "./site-sets.js";

/** Along each side of a block, whose size must be a multiple of it. */
export const PROBES = 8;

/** A probe has two slots, each a site's four sides, its net, and its greatest distance from the probe. */
const SLOT = 6;
const [NET, DISTANCE] = [4, 5];
/** Any sites give a true bound, so a dense list is cut into about so many groups for each probe that it lies on. */
const GROUPS_A_PROBE = 16;
const MOST_HELD = 1 << 21;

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
  /** A page is a row of probes. */
  private readonly slots: Pages;
  private readonly site = new Int32Array(SLOT);

  constructor(
    private readonly set: SiteSet,
    { x0, y0, size, columns, rows }: Grid,
    scratch?: Scratch,
  ) {
    this.grid = { x0, y0, size: (size / PROBES) | 0, columns: columns * PROBES, rows: rows * PROBES };
    const length = 2 * SLOT * this.grid.columns;
    const mostHeld = Math.max(MOST_HELD, 2 * PROBES * length);
    const slots = (this.slots = new Pages(length, scratch, { expected: this.grid.rows, mostHeld }));
    for (let row = 0; row < this.grid.rows; row++) {
      const start = slots.toWrite(row);
      slots.data.fill(UNBOUNDED, start, start + length);
    }
  }

  /** Once all lists have been offered. */
  *spread(): Chore<void> {
    const { rows } = this.grid;
    for (let step = 0; step < 2 * rows; step++) {
      const [row, before] = step < rows ? [step, step - 1] : [2 * rows - 1 - step, 2 * rows - step];
      this.sweep(row, before);
      yield;
    }
  }

  close(): void {
    this.slots.close();
  }

  reachOf({ x0, y0, x1, y1 }: Box): Reach {
    const [{ grid }, slots] = [this, this.slots.data];
    const [firstColumn, lastColumn] = [columnAt(grid, x0), columnAt(grid, x1 - 1)];
    const [firstRow, lastRow] = [rowAt(grid, y0), rowAt(grid, y1 - 1)];
    const ruler = slots[this.slots.toRead(firstRow) + 2 * SLOT * firstColumn + NET];
    const [box, rulerBox] = [emptyBox(), emptyBox()];
    let farthest = 0;
    for (let row = firstRow; row <= lastRow; row++) {
      for (let column = firstColumn; column <= lastColumn; column++) {
        const at = this.slots.toRead(row) + 2 * SLOT * column;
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
    this.offer(columnAt(grid, (site[0] + site[2]) >> 1), rowAt(grid, (site[1] + site[3]) >> 1), site, 0);
  }

  /** Passes sites on to a row from the one `before`, if there is one, and then along it both ways. */
  private sweep(row: number, before: number): void {
    const { columns, rows } = this.grid;
    if (before >= 0 && before < rows)
      for (let column = 0; column < columns; column++) this.pass(column, row, column, before);
    for (let column = 1; column < columns; column++) this.pass(column, row, column - 1, row);
    for (let column = columns - 2; column >= 0; column--) this.pass(column, row, column + 1, row);
  }

  private pass(column: number, row: number, fromColumn: number, fromRow: number): void {
    const from = this.slots.toRead(fromRow) + 2 * SLOT * fromColumn;
    const { data } = this.slots;
    for (let at = from; at < from + SLOT * this.set.order; at += SLOT)
      if (data[at + DISTANCE] < UNBOUNDED) this.offer(column, row, data, at);
  }

  private offer(column: number, row: number, site: Int32Array, at: number): void {
    const { grid } = this;
    const slots = this.slots.data;
    const x = grid.x0 + column * grid.size;
    const y = grid.y0 + row * grid.size;
    const distance = Math.max(
      site[at] - x,
      x + grid.size - site[at + 2],
      site[at + 1] - y,
      y + grid.size - site[at + 3],
    );
    let to = this.slots.toWrite(row) + 2 * SLOT * column;
    const sameNet = slots[to + NET] === site[at + NET];
    if (distance >= slots[to + DISTANCE]) {
      to += SLOT;
      if (sameNet || distance >= slots[to + DISTANCE]) return;
    } else if (!sameNet) for (let i = 0; i < SLOT; i++) slots[to + SLOT + i] = slots[to + i];
    for (let i = 0; i < DISTANCE; i++) slots[to + i] = site[at + i];
    slots[to + DISTANCE] = distance;
  }
}
