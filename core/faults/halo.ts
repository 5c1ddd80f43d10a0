/** Finds the sites that can matter inside each block of tiles, however far away they are. */
import type { NetRects } from "../design/index.js";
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
import type { Chore } from "../support/chores.js";
import { Probes, type Reach } from "./probes.js";
import type { SiteList, SiteSet } from "./sites.js";

/** Beyond every site, and near enough that a difference fits 32 bits. */
const FAR = 2 ** 30;

/** Lists are nearly sorted, so this many sites in a row lie in a thin band, which is often out of a block's reach. */
const BAND = 256;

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
  private readonly probes: Probes;
  /** For each list of each tile. */
  private readonly bands: Rects[][] = [];

  private constructor(
    private readonly set: SiteSet,
    blocks: Grid,
  ) {
    this.probes = new Probes(set, blocks);
  }

  static *of(set: SiteSet, blocks: Grid): Chore<Halo> {
    const halo = new Halo(set, blocks);
    for (const lists of set.tiles) {
      const fetched = lists.map(({ rects, nets, flipX, flipY }) => ({ rects, nets, flipX, flipY }));
      for (const list of fetched) halo.probes.offerSome(list);
      halo.bands.push(fetched.map(({ rects }) => bandsOf(rects)));
      yield;
    }
    halo.probes.spread();
    return halo;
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
        tiles[near].forEach((list, i) => gatherBands(list, this.bands[near][i], reach, origin, space));
      });
    }
    const labels = space.labels.view();
    return { sites: { sides: space.sides.view(), labels, order }, nets: renumber(labels, space) };
  }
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
  return bands.toArray();
}

function gatherBands(
  list: SiteList,
  bands: Rects,
  reach: Reach,
  origin: { x0: number; y0: number },
  space: Workspace,
): void {
  const [{ box }, { flipX, flipY }] = [reach, list];
  const isNear = (at: number) =>
    bands[at] < box.x1 && bands[at + 1] < box.y1 && bands[at + 2] > box.x0 && bands[at + 3] > box.y0;
  let fetched: NetRects | undefined;
  for (let at = 0; at < bands.length; at += 4) {
    const from = at;
    while (at < bands.length && isNear(at)) at += 4;
    if (at === from) continue;
    fetched ??= { rects: list.rects, nets: list.nets };
    const [rects, nets] = [
      fetched.rects.subarray(BAND * from, BAND * at),
      fetched.nets.subarray((BAND * from) / 4, (BAND * at) / 4),
    ];
    gather({ rects, nets, flipX, flipY }, reach, origin, space);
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
