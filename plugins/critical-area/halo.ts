/**
 * Finds the sites that can matter inside each tile, however far away they are.
 *
 * Every tile is divided into probes. Each probe remembers two near sites of different nets, and passes them to its
 * neighbours in one sweep up and one down. That bounds the fatal defect size all over the probe, and no site beyond
 * the bound can own any of it. So the halo is thin where the layer is dense and wide where it is empty.
 */
import {
  type Box,
  emptyBox,
  extend,
  forEachSquare,
  type Grid,
  IntList,
  orderRows,
  type Sites,
  squareOf,
  UNBOUNDED,
} from "yieldflow/geometry";
import { SITE, type SiteSet } from "./sites.js";

/** Along each side of a tile, whose size must be a multiple of it. */
export const PROBES = 8;

/** A probe has two slots, each a site and its greatest distance from the probe. */
const SLOT = SITE + 1;
const [NET, DISTANCE] = [4, 5];

export class Halo {
  private readonly probes: Grid;
  private readonly slots: Int32Array;

  constructor(private readonly set: SiteSet) {
    const { x0, y0, size, columns, rows } = set.grid;
    const probes = (this.probes = { x0, y0, size: size / PROBES, columns: columns * PROBES, rows: rows * PROBES });
    this.slots = new Int32Array(2 * SLOT * probes.columns * probes.rows).fill(UNBOUNDED);
    for (const { data, length } of set.tiles) {
      for (let at = 0; at < length; at += SITE) {
        const column = Math.floor(((data[at] + data[at + 2]) / 2 - x0) / probes.size);
        const row = Math.floor(((data[at + 1] + data[at + 3]) / 2 - y0) / probes.size);
        this.offer(column, row, data, at);
      }
    }
    this.sweep(1);
    this.sweep(-1);
  }

  /** The sites in order of their nets, moved by (-x, -y), and the net that each label stands for. */
  around(tile: number, x: number, y: number): { sites: Sites; nets: Int32Array } {
    const { grid, order, tiles } = this.set;
    const found = new IntList(1024);
    const { reach, farthest, ruler, rulerReach } = this.reachOf(tile);
    const gather = (near: number) => {
      const { data, length } = tiles[near];
      for (let at = 0; at < length; at += SITE) {
        const { x0, y0, x1, y1 } = data[at + NET] === ruler ? rulerReach : reach;
        if (data[at] >= x1 || data[at + 1] >= y1 || data[at + 2] <= x0 || data[at + 3] <= y0) continue;
        if (Math.max(data[at] - data[at + 2], data[at + 1] - data[at + 3]) >= 2 * farthest) continue;
        found.push4(data[at] - x, data[at + 1] - y, data[at + 2] - x, data[at + 3] - y);
        found.push(data[at + NET]);
      }
    };
    if (farthest < UNBOUNDED) forEachSquare(grid, reach, gather);

    const sorted = orderRows(found.view(), SITE, [NET]);
    const [sides, labels, nets] = [new Int32Array(4 * sorted.length), new Int32Array(sorted.length), new IntList()];
    const { data } = found;
    for (let site = 0; site < sorted.length; site++) {
      const at = SITE * sorted[site];
      for (let i = 0; i < 4; i++) sides[4 * site + i] = data[at + i];
      if (site === 0 || data[at + NET] !== nets.data[nets.length - 1]) nets.push(data[at + NET]);
      labels[site] = nets.length - 1;
    }
    return { sites: { sides, labels, order }, nets: nets.toArray() };
  }

  /** Where one net, the ruler, is alone over a wide area, the next net is far but the ruler's own far sites are idle. */
  private reachOf(tile: number): { reach: Box; farthest: number; ruler: number; rulerReach: Box } {
    const { slots, probes, set } = this;
    const first = PROBES * (Math.floor(tile / set.grid.columns) * probes.columns + (tile % set.grid.columns));
    const ruler = slots[2 * SLOT * first + NET];
    const [reach, rulerReach] = [emptyBox(), emptyBox()];
    let farthest = 0;
    for (let i = 0; i < PROBES * PROBES; i++) {
      const probe = first + Math.floor(i / PROBES) * probes.columns + (i % PROBES);
      const at = 2 * SLOT * probe;
      const { x0, y0, x1, y1 } = squareOf(probes, probe);
      const bound = slots[at + (set.order - 1) * SLOT + DISTANCE];
      const own = slots[at + NET] === ruler ? slots[at + DISTANCE] : bound;
      extend(reach, x0 - bound, y0 - bound, x1 + bound, y1 + bound);
      extend(rulerReach, x0 - own, y0 - own, x1 + own, y1 + own);
      farthest = Math.max(farthest, bound);
    }
    return { reach, farthest, ruler, rulerReach };
  }

  private sweep(direction: 1 | -1): void {
    const { columns, rows } = this.probes;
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
    const { slots, probes } = this;
    const x = probes.x0 + column * probes.size;
    const y = probes.y0 + row * probes.size;
    const distance = Math.max(
      site[at] - x,
      x + probes.size - site[at + 2],
      site[at + 1] - y,
      y + probes.size - site[at + 3],
    );
    let to = 2 * SLOT * (row * probes.columns + column);
    const sameNet = slots[to + NET] === site[at + NET];
    if (distance >= slots[to + DISTANCE]) {
      to += SLOT;
      if (sameNet || distance >= slots[to + DISTANCE]) return;
    } else if (!sameNet) for (let i = 0; i < SLOT; i++) slots[to + SLOT + i] = slots[to + i];
    for (let i = 0; i < SITE; i++) slots[to + i] = site[at + i];
    slots[to + DISTANCE] = distance;
  }
}
