/**
 * The nets of a layout: shapes that touch through the stack, or that carry one label.
 *
 * Tiles are traced as tasks and then stitched along their borders. Only the stitching is redone in full when one
 * tile changes, and it costs little: a step for each polygon, none for each rectangle. Nets and cut groups are
 * numbered by where they lie, so the numbers do not depend on the tiles. The rectangles stay in the tasks' results,
 * and are fetched when they are asked for.
 */
import { type PartAt, streamParts, type Tasks } from "../../flow/task.js";
import { type Grid, squareAt, squareOf } from "../../geometry/grid.js";
import { clipped, type Rects, shifted } from "../../geometry/rects.js";
import { orderRows, pickRows } from "../../geometry/sort.js";
import { UnionFind } from "../../geometry/union-find.js";
import { hashOfValue } from "../../store/codec.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import { atOnce, type Chore } from "../../support/chores.js";
import { IntList, obtain, sum } from "../../support/lists.js";
import type { Layout } from "../layout/layout.js";
import type { Tiling } from "../layout/tiles.js";
import type { TileGroups } from "./cut-groups.js";
import { groupCuts } from "./join-cuts.js";
import {
  type Pieces,
  type TileJob,
  type TilePart,
  type TracedSlabs,
  type TracedTile,
  traceTile,
} from "./trace-tile.js";

/** Rectangles in layout coordinates, and the net of each. */
export interface NetRects {
  rects: Rects;
  nets: Int32Array;
}

export type Slabs = NetRects & Pick<Pieces, "whole">;

/** The box around each group of cuts on a layer, its net, and its number of cuts. They may be long lists. */
export interface CutLayer extends NetRects {
  counts: Int32Array;
}

export interface PlacedTile extends TracedTile {
  /** The layout's label for each of the tile's. */
  labels: Int32Array;
  texts: Layout["texts"];
  /** Where the tile's polygons and nets start among those of all tiles. */
  firstPolygon: number;
  firstNet: number;
}

export async function extractNets(
  layout: Layout,
  tiling: Tiling,
  tasks: Tasks,
  { columns = false, shelf }: { columns?: boolean; shelf?: Shelf } = {},
): Promise<Extraction> {
  const { grid } = tiling;
  const texts = new Map<number, Layout["texts"]>();
  for (const text of layout.texts) obtain(texts, squareAt(grid, text.x, text.y), () => []).push(text);

  const labels: Int32Array[] = [];
  const hashes = new Map<Int32Array, string>();
  const tiles = new Array<PlacedTile>(tiling.count);
  const partAt = await streamParts(tasks, traceTile, {
    count: tiling.count,
    inputAt(index): TileJob {
      const square = squareOf(grid, index);
      const { tile, labels: own } = tiling.tile(index);
      labels[index] = own;
      const probes = Int32Array.from(
        (texts.get(index) ?? []).flatMap(({ x, y, layer }) => [x - square.x0, y - square.y0, layer]),
      );
      const die = shifted(clipped(layout.die, square), -square.x0, -square.y0);
      return { tile, layers: layout.layers, die, probes, columns };
    },
    // A master is in many tiles, and is hashed once.
    identityOf: (job) => ({
      ...job,
      tile: {
        ...job.tile,
        masters: job.tile.masters.map((shapes) => obtain(hashes, shapes, () => hashOfValue(shapes))),
      },
    }),
    take: (traced, index) =>
      (tiles[index] = {
        ...traced,
        labels: labels[index],
        texts: texts.get(index) ?? [],
        firstPolygon: 0,
        firstNet: 0,
      }),
  });
  return new Extraction(layout, grid, tiles, partAt, shelf);
}

type Direction = "rows" | "columns";

/** The slabs that stay in memory: as many as a few rows of tiles have, for those who look at each with its neighbours, or this many. */
const [ROWS_HELD, SLABS_HELD] = [2, 1 << 21];
const NOWHERE = 0x7fffffff;

export class Extraction {
  /** The number of nets with any conductor. */
  readonly netCount: number;
  /** Pairs of nets that the design keeps apart but whose shapes touch. Each pair counts as one net. */
  readonly touching: [string, string][] = [];
  private readonly polygons: UnionFind;
  /** The net of each tile's nets. */
  private readonly netOf: Int32Array;
  /** For each net, the layer, y and x of its lowest corner. */
  private readonly anchors: Int32Array;
  private readonly labelOf: Int32Array;
  /** Those that were asked for last are the last. `room` is for how many more slabs. */
  private readonly held = new Map<TracedSlabs, Slabs>();
  private room: number;
  private readonly cutLayers = new Map<number, CutLayer>();
  private readonly textOf = new Map<number, string>();

  constructor(
    private readonly layout: Layout,
    readonly grid: Grid,
    private readonly tiles: PlacedTile[],
    private readonly partAt: PartAt<TilePart>,
    /** What is made from it waits here, if it is large. */
    readonly shelf?: Shelf,
  ) {
    let [polygonCount, netCount] = [0, 0];
    for (const tile of tiles) {
      [tile.firstPolygon, tile.firstNet] = [polygonCount, netCount];
      polygonCount += tile.netOf.length;
      netCount += tile.netCount;
    }
    this.room = Math.max(
      SLABS_HELD,
      (2 * ROWS_HELD * sum(layout.layers.map((_, layer) => this.slabCount(layer)))) / grid.rows,
    );
    this.polygons = new UnionFind(polygonCount);
    const nets = new UnionFind(netCount);
    this.stitch(nets);
    const labelled = this.joinLabels(nets, netCount);

    const { setOf, count } = nets.number();
    const anchors = this.findAnchors(setOf, count);
    const order = orderRows(anchors, 3, [0, 1, 2]);
    const rank = new Int32Array(count);
    for (let place = 0; place < count; place++) rank[order[place]] = place;
    this.netOf = pickRows(rank, 1, setOf);
    this.anchors = pickRows(anchors, 3, order);
    this.netCount = 1 + order.findLastIndex((set) => anchors[3 * set] < layout.layers.length);

    this.labelOf = new Int32Array(count).fill(NOWHERE);
    labelled.forEach((net, label) => {
      if (net >= 0 && label < this.labelOf[this.netOf[net]]) this.labelOf[this.netOf[net]] = label;
    });
    for (const tile of tiles) {
      tile.probed.forEach((polygon, i) => {
        if (polygon < 0) return;
        const [net, { text }] = [this.netIn(tile, polygon), tile.texts[i]];
        if (text <= (this.textOf.get(net) ?? text)) this.textOf.set(net, text);
      });
    }
  }

  /** A net with no name is called after its lowest corner, as in `met1@12.5,3.04`. */
  nameOf(net: number): string {
    if (this.labelOf[net] !== NOWHERE) return this.layout.labels.nameOf(this.labelOf[net]);
    const [layer, y, x] = [this.anchors[3 * net], this.anchors[3 * net + 1], this.anchors[3 * net + 2]];
    const { layers, unitsPerMicron } = this.layout;
    return this.textOf.get(net) ?? `${layers[layer].name}@${x / unitsPerMicron},${y / unitsPerMicron}`;
  }

  /** The area of a layer inside the die. */
  areaOf(layer: number): number {
    return sum(this.tiles.map(({ layers }) => layers[layer].area));
  }

  /** The number of a conductor's horizontal slabs. */
  slabCount(layer: number): number {
    return sum(this.tiles.map(({ layers }) => layers[layer].rows?.count ?? 0));
  }

  /** Plain data that differs whenever a conductor's slabs or their nets do, and is far smaller. */
  identityOf(layer: number): unknown {
    const own = this.tiles.map(({ layers }) => layers[layer]);
    const nets = new IntList(sum(own.map(({ polygonCount }) => polygonCount)));
    own.forEach(({ firstPolygon, polygonCount }, index) => {
      for (let i = 0; i < polygonCount; i++) nets.push(this.netIn(this.tiles[index], firstPolygon + i));
    });
    return { grid: this.grid, slabs: own.map(({ hash }) => hash), nets: nets.view() };
  }

  /** A conductor inside one tile, as horizontal slabs, or as vertical ones if those were asked for. */
  slabs(layer: number, index: number, direction: Direction = "rows"): Slabs {
    const [{ held }, traced] = [this, this.traced(layer, index, direction)];
    let slabs = held.get(traced);
    if (!slabs) {
      slabs = this.placed(layer, index, traced.part);
      this.room -= traced.count;
      for (const oldest of held.keys()) {
        if (this.room >= 0) break;
        held.delete(oldest);
        this.room += oldest.count;
      }
    }
    held.delete(traced);
    held.set(traced, slabs);
    return slabs;
  }

  /** Those of its slabs that are not `whole`. */
  borderSlabs(layer: number, index: number, direction: Direction): NetRects {
    if (this.tiles[index].layers[layer].columns)
      return this.placed(layer, index, this.traced(layer, index, direction).onBorder);
    const { rects, nets, whole } = this.slabs(layer, index, direction);
    return { rects: rects.subarray(4 * whole), nets: nets.subarray(whole) };
  }

  cuts(layer: number): CutLayer {
    return atOnce(this.groupCuts(layer));
  }

  /** The same, as work that can be broken off. */
  *groupCuts(layer: number): Chore<CutLayer> {
    const { grid, shelf, tiles, polygons, cutLayers } = this;
    const netIn = (tile: PlacedTile, polygon: number) => this.netIn(tile, polygon);
    const groupsIn = (tile: number, part: number) => this.partAt(tile, part) as TileGroups;
    const cuts = cutLayers.get(layer) ?? (yield* groupCuts(layer, { grid, shelf, tiles, polygons, netIn, groupsIn }));
    cutLayers.set(layer, cuts);
    return cuts;
  }

  private traced(layer: number, index: number, direction: Direction): TracedSlabs {
    const traced = this.tiles[index].layers[layer][direction];
    if (traced) return traced;
    throw new Error(`layer ${this.layout.layers[layer].name} was not traced in ${direction}`);
  }

  /** Moved to their place in the layout, and given their nets. */
  private placed(layer: number, index: number, part: number | undefined): Slabs {
    if (part === undefined) return { rects: new Int32Array(0), nets: new Int32Array(0), whole: 0 };
    const { rects, polygons, whole } = this.partAt(index, part) as Pieces;
    const { x0, y0 } = squareOf(this.grid, index);
    const { firstNet, netOf, layers } = this.tiles[index];
    const { firstPolygon } = layers[layer];
    const nets = pickRows(this.netOf.subarray(firstNet), 1, pickRows(netOf.subarray(firstPolygon), 1, polygons));
    return { rects: shifted(rects, x0, y0), nets, whole };
  }

  private netIn(tile: PlacedTile, polygon: number): number {
    return this.netOf[tile.firstNet + tile.netOf[polygon]];
  }

  /** Joins what each tile meets on its left and bottom border to what its neighbour meets there. */
  private stitch(nets: UnionFind): void {
    const { tiles, grid } = this;
    tiles.forEach((tile, index) => {
      const neighbours = [index % grid.columns > 0 ? index - 1 : -1, index - grid.columns];
      neighbours.forEach((neighbour, side) => {
        if (neighbour < 0) return;
        const other = tiles[neighbour];
        tile.borders[side].forEach((polygon, i) => {
          const twin = other.borders[side + 2][i];
          this.polygons.join(tile.firstPolygon + polygon, other.firstPolygon + twin);
          nets.join(tile.firstNet + tile.netOf[polygon], other.firstNet + other.netOf[twin]);
        });
      });
    });
  }

  /** Joins the nets that share a label. Returns, for each label, one of the tiles' nets that has it, or -1. */
  private joinLabels(nets: UnionFind, netCount: number): Int32Array {
    let most = -1;
    for (const { labels } of this.tiles) for (let i = 0; i < labels.length; i++) most = Math.max(most, labels[i]);
    const labelled = new Int32Array(most + 1).fill(-1);
    for (const tile of this.tiles) {
      for (let at = 0; at < tile.labelled.length; at += 2) {
        const label = tile.labels[tile.labelled[at]];
        const net = tile.firstNet + tile.netOf[tile.labelled[at + 1]];
        if (labelled[label] < 0) labelled[label] = net;
        else nets.join(labelled[label], net);
      }
    }
    const { labels } = this.layout;
    const owner = new Int32Array(netCount).fill(-1);
    labelled.subarray(0, labels.netCount).forEach((net, label) => {
      if (net < 0) return;
      const root = nets.find(net);
      if (owner[root] < 0) owner[root] = label;
      else this.touching.push([labels.nameOf(owner[root]), labels.nameOf(label)]);
    });
    return labelled;
  }

  private findAnchors(setOf: Int32Array, count: number): Int32Array {
    const anchors = new Int32Array(3 * count);
    for (let set = 0; set < count; set++) anchors[3 * set] = this.layout.layers.length;
    this.tiles.forEach((tile, index) => {
      const { x0, y0 } = squareOf(this.grid, index);
      for (let net = 0, own = tile.anchors; net < tile.netCount; net++) {
        if (own[3 * net] < this.layout.layers.length)
          lowerAnchor(anchors, setOf[tile.firstNet + net], own[3 * net], own[3 * net + 1] + y0, own[3 * net + 2] + x0);
      }
    });
    return anchors;
  }
}

function lowerAnchor(anchors: Int32Array, net: number, layer: number, y: number, x: number): void {
  const at = 3 * net;
  if ((layer - anchors[at] || y - anchors[at + 1] || x - anchors[at + 2]) >= 0) return;
  anchors[at] = layer;
  anchors[at + 1] = y;
  anchors[at + 2] = x;
}
