/**
 * Finds the sites that can matter inside each block of tiles, however far away they are.
 *
 * Every block is divided into probes. Each probe remembers two near sites of different nets, and passes them to its
 * neighbours in one sweep up and one down. That bounds the fatal defect size all over the probe, and no site beyond
 * the bound can own any of it. So the halo is thin where the layer is dense and wide where it is empty.
 */
import {
  type Box,
  columnAt,
  emptyBox,
  extend,
  forEachSquare,
  type Grid,
  IntList,
  orderRows,
  pickRows,
  rowAt,
  type Sites,
  UNBOUNDED,
} from "../geometry/index.js";
import type { Chore } from "../support/chores.js";
import type { SiteList, SiteSet } from "./sites.js";

/** Along each side of a block, whose size must be a multiple of it. */
export const PROBES = 8;

/** A probe has two slots, each a site's four sides, its net, and its greatest distance from the probe. */
const SLOT = 6;
const [NET, DISTANCE] = [4, 5];
/** Beyond every site, and near enough that a difference fits 32 bits. */
const FAR = 2 ** 30;

/** Where one net, the ruler, is alone over a wide area, the next net is far but the ruler's own far sites are idle. */
interface Reach {
  box: Box;
  farthest: number;
  ruler: number;
  rulerBox: Box;
}

/** Memory for the sites of one block at a time. */
export class Workspace {
  readonly sides = new IntList();
  readonly labels = new IntList();
  readonly nets = new IntList();
  /** A number for each net, which is 0 between uses. */
  readonly places: Int32Array;

  constructor(netCount: number) {
    this.places = new Int32Array(netCount);
  }
}

export class Halo {
  private constructor(
    private readonly set: SiteSet,
    private readonly probes: Probes,
  ) {}

  static *of(set: SiteSet, blocks: Grid): Chore<Halo> {
    const probes = new Probes(set, blocks);
    yield* probes.fill();
    return new Halo(set, probes);
  }

  /**
   * The sites that matter in a part of a block, moved so that `origin` is at zero. They lie in the workspace. Their labels
   * number their nets in order, so that a net that comes or goes elsewhere changes nothing here. Returns the net of each.
   */
  around(part: Box, origin: { x0: number; y0: number }, space: Workspace): { sites: Sites; nets: Int32Array } {
    const { grid, order, tiles } = this.set;
    const reach = this.probes.reachOf(part);
    space.sides.length = space.labels.length = 0;
    if (reach.farthest < UNBOUNDED) {
      forEachSquare(grid, reach.box, (near) => {
        for (const list of tiles[near]) gather(list, reach, origin, space);
      });
    }
    const labels = space.labels.view();
    return { sites: { sides: space.sides.view(), labels, order }, nets: renumber(labels, space) };
  }
}

function gather(
  { rects, nets, flipX, flipY }: SiteList,
  { box, farthest, ruler, rulerBox }: Reach,
  origin: { x0: number; y0: number },
  { sides, labels }: Workspace,
): void {
  const [x0, y0, x1, y1] = [box.x0, box.y0, box.x1, box.y1].map((side) => Math.max(-FAR, Math.min(FAR, side)) | 0);
  sides.reserve(rects.length);
  labels.reserve(nets.length);
  const [sideData, labelData, dx, dy] = [sides.data, labels.data, origin.x0 | 0, origin.y0 | 0];
  let count = labels.length;
  for (let at = 0; at < rects.length; at += 4) {
    const bottom = rects[at + 1 + flipY];
    const top = rects[at + 3 - flipY];
    const left = rects[at + flipX];
    const right = rects[at + 2 - flipX];
    // One branch for the four sides is nearly always foreseen.
    if (((bottom - y1) & (y0 - top) & (left - x1) & (x0 - right)) >= 0) continue;
    if (left - right >= 2 * farthest || bottom - top >= 2 * farthest) continue;
    const net = nets[at >> 2];
    if (net === ruler && (left >= rulerBox.x1 || right <= rulerBox.x0 || bottom >= rulerBox.y1 || top <= rulerBox.y0))
      continue;
    sideData[4 * count] = left - dx;
    sideData[4 * count + 1] = bottom - dy;
    sideData[4 * count + 2] = right - dx;
    sideData[4 * count + 3] = top - dy;
    labelData[count++] = net;
  }
  labels.length = count;
  sides.length = 4 * count;
}

/** Replaces each net by its rank among them, and returns the nets in order. */
function renumber(labels: Int32Array, { places, nets: found }: Workspace): Int32Array {
  found.length = 0;
  for (let site = 0; site < labels.length; site++) {
    if (places[labels[site]] === 0) found.push(labels[site]);
    places[labels[site]] = 1;
  }
  const nets = pickRows(found.view(), 1, orderRows(found.view(), 1, [0]));
  for (let label = 0; label < nets.length; label++) places[nets[label]] = label;
  for (let site = 0; site < labels.length; site++) labels[site] = places[labels[site]];
  for (let label = 0; label < nets.length; label++) places[nets[label]] = 0;
  return nets;
}

/** The probes of all blocks, for one set of sites. */
class Probes {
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

  *fill(): Chore<void> {
    for (const lists of this.set.tiles) {
      for (const list of lists) this.offerAll(list);
      yield;
    }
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

  private offerAll({ rects, nets, flipX, flipY }: SiteList): void {
    const { site, grid } = this;
    for (let at = 0; at < rects.length; at += 4) {
      site[0] = rects[at + flipX];
      site[1] = rects[at + 1 + flipY];
      site[2] = rects[at + 2 - flipX];
      site[3] = rects[at + 3 - flipY];
      site[NET] = nets[at >> 2];
      this.offer(
        ((((site[0] + site[2]) >> 1) - grid.x0) / grid.size) | 0,
        ((((site[1] + site[3]) >> 1) - grid.y0) / grid.size) | 0,
        site,
        0,
      );
    }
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
