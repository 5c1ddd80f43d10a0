/**
 * The nets of a layout: shapes that touch through the stack, or that carry one label.
 *
 * Tiles are traced as tasks and then stitched along their borders. Only the stitching is redone in full when one
 * tile changes. Nets and cut groups are numbered by where they lie. The rectangles stay in the tasks' results,
 * and are fetched when they are asked for.
 */
import { createHash } from "node:crypto";
import { streamParts, type Tasks } from "../../flow/task.js";
import { type Grid, squareAt, squareOf } from "../../geometry/grid.js";
import { clipped, type Rects, shifted } from "../../geometry/rects.js";
import { pickRows } from "../../geometry/sort.js";
import { hashOfValue } from "../../store/codec.js";
import { keptNames } from "../../support/bulk/kept-names.js";
import type { LongList } from "../../support/bulk/long-list.js";
import { TEXTS_A_PAGE } from "../../support/bulk/packed-texts.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import { atOnce, type Chore } from "../../support/chores.js";
import { obtain } from "../../support/lists.js";
import type { Layout } from "../layout/layout.js";
import type { Tiling } from "../layout/tiles.js";
import { groupCuts, type Source } from "./join-cuts.js";
import { type Stitched, Stitcher } from "./stitch.js";
import { type Pieces, type TileJob, traceTile } from "./trace-tile.js";
import { FIELDS, ON_BORDER } from "./traced-layers.js";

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
  return new Extraction(layout, stitcher.finish(), { grid, partAt, shelf, memo: shelf && tasks.memo, columns });
}

type Direction = "rows" | "columns";

/** The slabs that stay in memory: as many as a few rows of tiles have, for those who look at each with its neighbours, or this many. */
const [ROWS_HELD, SLABS_HELD] = [3, 1 << 21];
/** A list takes as much memory as this many slabs do, beside its own. */
const OVERHEAD = 32;

export class Extraction {
  /** The number of nets with any conductor. */
  readonly netCount: number;
  /** Pairs of nets that the design keeps apart but whose shapes touch. Each pair counts as one net. */
  readonly touching: [string, string][];
  readonly grid: Grid;
  /** What is made from it waits here, if it is large. */
  readonly shelf?: Shelf;
  /** Those that were asked for last are the last. `room` is for how many more slabs. */
  private readonly held = new Map<number, Slabs>();
  private room: number;
  private readonly cutLayers = new Map<number, CutLayer>();
  private readonly identities = new Map<number, string>();

  constructor(
    private readonly layout: Layout,
    private readonly nets: Stitched,
    private readonly source: Source & { columns: boolean },
  ) {
    [this.grid, this.shelf] = [source.grid, source.shelf];
    [this.netCount, this.touching] = [nets.count, nets.touching];
    const most = Math.max(...layout.layers.map((_, layer) => this.slabCount(layer)));
    this.room = Math.max(SLABS_HELD, (2 * ROWS_HELD * most) / this.grid.rows);
  }

  /** A net with no name is called after its lowest corner, as in `met1@12.5,3.04`. */
  nameOf(net: number): string {
    return this.nets.nameOf(net);
  }

  /** Those of all nets. */
  names(): Chore<LongList<string[]>> {
    const [{ nameOf, count }, { source }] = [this.nets, this];
    function* pages(): Generator<string[]> {
      for (let first = 0; first < count; first += TEXTS_A_PAGE)
        yield Array.from({ length: Math.min(TEXTS_A_PAGE, count - first) }, (_, i) => nameOf(first + i));
    }
    return keptNames(source.memo && nameOf.identity && [count, nameOf.identity()], pages(), source);
  }

  /** The area of a layer inside the die. */
  areaOf(layer: number): number {
    return this.nets.layers.areaOf(layer);
  }

  /** The number of a conductor's horizontal slabs. */
  slabCount(layer: number): number {
    return this.nets.layers.slabCountOf(layer);
  }

  /** Plain data that differs whenever a conductor's slabs or their nets do, and is far smaller. */
  identityOf(layer: number): unknown {
    const { grid } = this;
    const hash = obtain(this.identities, layer, () => {
      const digest = createHash("sha256");
      for (let tile = 0; tile < grid.columns * grid.rows; tile++)
        digest.update(this.nets.layers.hashOf(tile, layer)).update(this.netsOfPolygons(layer, tile));
      return digest.digest("hex");
    });
    return { grid, hash };
  }

  /** A conductor inside one tile, as horizontal slabs, or as vertical ones if those were asked for. */
  slabs(layer: number, index: number, direction: Direction = "rows"): Slabs {
    const [{ held }, field] = [this, this.fieldOf(layer, direction)];
    const key = 2 * (index * this.layout.layers.length + layer) + Number(direction === "columns");
    let slabs = held.get(key);
    if (!slabs) {
      slabs = this.placed(layer, index, field);
      this.room -= OVERHEAD + slabs.nets.length;
      for (const [oldest, { nets }] of held) {
        if (this.room >= 0) break;
        held.delete(oldest);
        this.room += OVERHEAD + nets.length;
      }
    }
    held.delete(key);
    held.set(key, slabs);
    return slabs;
  }

  /** Those of its slabs that are not `whole`. */
  borderSlabs(layer: number, index: number, direction: Direction): NetRects {
    if (this.source.columns) return this.placed(layer, index, this.fieldOf(layer, direction) + ON_BORDER);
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

  private fieldOf(layer: number, direction: Direction): number {
    const { name, kind } = this.layout.layers[layer];
    if (kind === "conductor" && (direction === "rows" || this.source.columns)) return FIELDS[direction];
    throw new Error(`layer ${name} was not traced in ${direction}`);
  }

  private netsOfPolygons(layer: number, tile: number): Int32Array {
    const { layers, firstPolygons, netOf } = this.nets;
    const first = firstPolygons[tile] + layers.get(tile, layer, FIELDS.firstPolygon);
    return netOf.slice(first, first + layers.get(tile, layer, FIELDS.polygonCount));
  }

  /** The slabs of the part that a field names, moved to their place in the layout, and given their nets. */
  private placed(layer: number, tile: number, field: number): Slabs {
    const part = this.nets.layers.get(tile, layer, field) - 1;
    if (part < 0) return { rects: new Int32Array(0), nets: new Int32Array(0), whole: 0 };
    const { rects, polygons, whole } = this.source.partAt(tile, part) as Pieces;
    const { x0, y0 } = squareOf(this.grid, tile);
    return { rects: shifted(rects, x0, y0), nets: pickRows(this.netsOfPolygons(layer, tile), 1, polygons), whole };
  }
}
