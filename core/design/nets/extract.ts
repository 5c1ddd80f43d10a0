/**
 * The nets of a layout: shapes that touch through the stack, or that carry one label.
 *
 * Tiles are traced as tasks and then stitched along their borders. Only the stitching is redone in full when one
 * tile changes. Nets and cut groups are numbered by where they lie. The rectangles stay in the tasks' results,
 * and are fetched when they are asked for.
 */
import { streamParts, type Tasks } from "../../flow/task.js";
import { type Grid, squareAt, squareOf } from "../../geometry/grid.js";
import { clipped, type Rects, shifted } from "../../geometry/rects.js";
import { pickRows } from "../../geometry/sort.js";
import { hashOfValue } from "../../store/codec.js";
import { ListWriter } from "../../support/bulk/list-writer.js";
import { listIn, type LongList, withLists } from "../../support/bulk/long-list.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import { atOnce, type Chore } from "../../support/chores.js";
import { obtain, sum } from "../../support/lists.js";
import type { Layout } from "../layout/layout.js";
import type { Tiling } from "../layout/tiles.js";
import { groupCuts, type Source } from "./join-cuts.js";
import { type PlacedTile, type Stitched, Stitcher } from "./stitch.js";
import { type Pieces, type TileJob, type TracedSlabs, traceTile } from "./trace-tile.js";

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

export async function extractNets(
  layout: Layout,
  tiling: Tiling,
  tasks: Tasks,
  { columns = false, shelf }: { columns?: boolean; shelf?: Shelf } = {},
): Promise<Extraction> {
  const { grid } = tiling;
  const texts = new Map<number, Layout["texts"]>();
  for (const text of layout.texts) obtain(texts, squareAt(grid, text.x, text.y), () => []).push(text);

  const labels = new Map<number, Int32Array>();
  const hashes = new Map<Int32Array, string>();
  const stitcher = new Stitcher(layout, grid, shelf);
  const partAt = await streamParts(tasks, traceTile, {
    count: tiling.count,
    inputAt(index): TileJob {
      const square = squareOf(grid, index);
      const { tile, labels: own } = tiling.tile(index);
      labels.set(index, own);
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
    take(traced, index) {
      stitcher.add(traced, index, labels.get(index) ?? new Int32Array(0), texts.get(index) ?? []);
      labels.delete(index);
    },
  });
  return new Extraction(layout, stitcher.finish(), { grid, partAt, shelf, memo: shelf && tasks.memo });
}

type Direction = "rows" | "columns";

/** The slabs that stay in memory: as many as a few rows of tiles have, for those who look at each with its neighbours, or this many. */
const [ROWS_HELD, SLABS_HELD] = [3, 1 << 21];
const NAMES_AT_A_TIME = 1 << 14;

export class Extraction {
  /** The number of nets with any conductor. */
  readonly netCount: number;
  /** Pairs of nets that the design keeps apart but whose shapes touch. Each pair counts as one net. */
  readonly touching: [string, string][];
  readonly grid: Grid;
  /** What is made from it waits here, if it is large. */
  readonly shelf?: Shelf;
  private readonly tiles: PlacedTile[];
  /** Those that were asked for last are the last. `room` is for how many more slabs. */
  private readonly held = new Map<TracedSlabs, Slabs>();
  private room: number;
  private readonly cutLayers = new Map<number, CutLayer>();

  constructor(
    private readonly layout: Layout,
    private readonly nets: Stitched,
    private readonly source: Source,
  ) {
    [this.grid, this.shelf] = [source.grid, source.shelf];
    [this.netCount, this.touching, this.tiles] = [nets.count, nets.touching, nets.tiles];
    const most = Math.max(...layout.layers.map((_, layer) => this.slabCount(layer)));
    this.room = Math.max(SLABS_HELD, (2 * ROWS_HELD * most) / this.grid.rows);
  }

  /** A net with no name is called after its lowest corner, as in `met1@12.5,3.04`. */
  nameOf(net: number): string {
    return this.nets.nameOf(net);
  }

  /** Those of all nets. */
  *names(): Chore<LongList<string[]>> {
    const [{ nameOf, count }, { shelf, memo }] = [this.nets, this.source];
    const known = nameOf.identity && memo?.<{ names: string[] }>(["names", count, nameOf.identity()], { lazily: true });
    if (known?.value) return listIn(known.value, "names");
    const writer = new ListWriter<string[]>("strings", shelf);
    for (let first = 0; first < count; first += NAMES_AT_A_TIME) {
      writer.append(Array.from({ length: Math.min(NAMES_AT_A_TIME, count - first) }, (_, i) => nameOf(first + i)));
      yield;
    }
    const names = writer.finish();
    known?.keep(withLists({}, { names }));
    return names;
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
    const tiles = this.tiles.map((tile) => {
      const { hash, firstPolygon, polygonCount } = tile.layers[layer];
      const first = tile.firstPolygon + firstPolygon;
      return [hash, this.nets.netOf.subarray(first, first + polygonCount)];
    });
    return { grid: this.grid, tiles };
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
    const { nets, source, cutLayers } = this;
    const cuts = cutLayers.get(layer) ?? (yield* groupCuts(layer, nets, source));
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
    const { rects, polygons, whole } = this.source.partAt(index, part) as Pieces;
    const { x0, y0 } = squareOf(this.grid, index);
    const { firstPolygon, layers } = this.tiles[index];
    const nets = pickRows(this.nets.netOf.subarray(firstPolygon + layers[layer].firstPolygon), 1, polygons);
    return { rects: shifted(rects, x0, y0), nets, whole };
  }
}
