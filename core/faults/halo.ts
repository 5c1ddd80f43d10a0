/** Finds the sites that can matter inside each block of tiles, however far away they are. */
import {
  type Box,
  forEachSquare,
  type Grid,
  IntList,
  orderRows,
  pickRows,
  type Rects,
  type Sites,
  UNBOUNDED,
} from "../geometry/index.js";
import { PagedInts } from "../support/bulk/pages.js";
import type { Shelf } from "../support/bulk/shelf.js";
import type { Chore } from "../support/chores.js";
import { Numbering } from "../support/lists.js";
import { Probes, type Reach } from "./probes.js";
import { type Sheet, sheetsOf, type SiteList, type SiteSet } from "./site-sets.js";

/** Beyond every site, and near enough that a difference fits 32 bits. */
const FAR = 2 ** 30;

/** Lists are nearly sorted, so this many sites in a row lie in a thin band, which is often out of a block's reach. */
const BAND = 256;

/** Memory for the sites of one block at a time. */
export class Workspace {
  readonly sides = new IntList();
  readonly labels = new IntList();
  readonly nets = new Numbering();
}

export class Halo {
  private readonly probes: Probes;
  /** The box around each band; and for each sheet of each tile, where its boxes start, with one more entry at the end. */
  private readonly bands: PagedInts;
  private readonly starts = new IntList();

  private constructor(
    private readonly set: SiteSet,
    private readonly sheets: Sheet[],
    blocks: Grid,
    shelf?: Shelf,
  ) {
    this.probes = new Probes(set, blocks, shelf?.scratch());
    this.bands = new PagedInts(0, shelf?.scratch(), 1 << 20);
    this.starts.push(0);
  }

  static *of(set: SiteSet, blocks: Grid, shelf?: Shelf): Chore<Halo> {
    const halo = new Halo(set, yield* sheetsOf(set), blocks, shelf);
    const { sheets, probes, bands, starts } = halo;
    for (let tile = 0; tile < set.grid.columns * set.grid.rows; tile++) {
      for (const sheet of sheets) {
        const list = listOf(sheet, tile);
        probes.offerSome(list);
        bands.append(bandsOf(list.rects));
        starts.push(bands.length);
      }
      yield;
    }
    yield* probes.spread();
    return halo;
  }

  /**
   * The sites that matter in a part of a block, moved so that `origin` is at zero. They lie in the workspace. Their labels
   * number their nets in order, so that a net that comes or goes elsewhere changes nothing here. Returns the net of each.
   */
  around(part: Box, origin: { x0: number; y0: number }, space: Workspace): { sites: Sites; nets: Int32Array } {
    const [{ grid, order }, { sheets, bands, starts }] = [this.set, this];
    const reach = this.probes.reachOf(part);
    space.sides.length = space.labels.length = 0;
    if (reach.farthest < UNBOUNDED) {
      forEachSquare(grid, reach.box, (near) => {
        sheets.forEach((sheet, i) => {
          const at = near * sheets.length + i;
          const own = bands.slice(starts.data[at], starts.data[at + 1]);
          for (const list of nearBands(sheet, near, own, reach.box)) gather(list, reach, origin, space);
        });
      });
    }
    const labels = space.labels.view();
    return { sites: { sides: space.sides.view(), labels, order }, nets: renumber(labels, space.nets) };
  }

  close(): void {
    for (const own of [...this.sheets, this.probes, this.bands]) own.close?.();
  }
}

function listOf(sheet: Sheet, tile: number): SiteList {
  const { flipX, flipY } = sheet.spanIn(tile);
  return { rects: sheet.rectsIn(tile), nets: sheet.netsIn(tile), flipX, flipY };
}

/** The box around each band. */
function bandsOf(rects: Rects): Rects {
  const bands = new IntList();
  for (let from = 0; from < rects.length; from += 4 * BAND) {
    let x0 = rects[from];
    let y0 = rects[from + 1];
    let x1 = x0;
    let y1 = y0;
    for (let at = from, end = Math.min(rects.length, from + 4 * BAND); at < end; at += 4) {
      x0 = Math.min(x0, rects[at]);
      y0 = Math.min(y0, rects[at + 1]);
      x1 = Math.max(x1, rects[at + 2]);
      y1 = Math.max(y1, rects[at + 3]);
    }
    bands.push4(x0, y0, x1, y1);
  }
  return bands.view();
}

/** The stretches of a list whose bands reach into a box. If there is none, the list is not fetched. */
function nearBands(sheet: Sheet, tile: number, bands: Rects, box: Box): SiteList[] {
  const isNear = (at: number) =>
    bands[at] < box.x1 && bands[at + 1] < box.y1 && bands[at + 2] > box.x0 && bands[at + 3] > box.y0;
  const stretches: SiteList[] = [];
  let list: SiteList | undefined;
  for (let at = 0; at < bands.length; at += 4) {
    const from = at;
    while (at < bands.length && isNear(at)) at += 4;
    if (at === from) continue;
    const { rects, nets, flipX, flipY } = (list ??= listOf(sheet, tile));
    stretches.push({
      rects: rects.subarray(BAND * from, BAND * at),
      nets: nets.subarray((BAND * from) / 4, (BAND * at) / 4),
      flipX,
      flipY,
    });
  }
  return stretches;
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
function renumber(labels: Int32Array, numbering: Numbering): Int32Array {
  for (let site = 0; site < labels.length; site++) labels[site] = numbering.id(labels[site]);
  const met = numbering.finish();
  const [order, ranks] = [orderRows(met, 1, [0]), new Int32Array(met.length)];
  for (let rank = 0; rank < order.length; rank++) ranks[order[rank]] = rank;
  for (let site = 0; site < labels.length; site++) labels[site] = ranks[labels[site]];
  return pickRows(met, 1, order);
}
