/**
 * A layout's nets, each with all its metal and its terminals, in batches that make tasks. Lengths are layout units.
 *
 * A terminal is what a net is there to reach: a port or a label, a gate, a contact to diffusion, or the pin of a cell whose
 * transistors are not drawn.
 */
import { type Layout, SHAPE, type Shapes } from "../design/layout/layout.js";
import type { CutLayer, Extraction, NetRects } from "../design/nets/extract.js";
import type { StackLayer } from "../design/stack.js";
import { squareAt } from "../geometry/grid.js";
import { forEachTouch, transposed } from "../geometry/rects.js";
import { pickColumns, pickRows } from "../geometry/sort.js";
import { Bins } from "../support/bulk/bins.js";
import { LongList, windowsOf } from "../support/bulk/long-list.js";
import { IntList, obtain } from "../support/lists.js";
import type { Diffusion } from "./transistors.js";

export interface NetBatch {
  layers: StackLayer[];
  /** For each layer: a conductor's rectangles, or the boxes around a cut layer's groups, with the cuts that each has. */
  metal: CutLayer[];
  /** For each layer: the rectangles of terminals. In `nets`, those of one terminal have one number. */
  terminals: NetRects[];
}

const RECTANGLES_A_BATCH = 20_000;
/** In a batch: a box; its net, or the number of its terminal; its number of cuts; and its layer, inverted for a terminal. */
const ROW = 7;

/** The metal of all layers, some at a time. */
function* metalOf(
  { layers }: Layout,
  extraction: Extraction,
): Generator<[layer: number, Partial<CutLayer> & NetRects]> {
  const tiles = extraction.grid.columns * extraction.grid.rows;
  for (const [layer, { kind }] of layers.entries()) {
    for (let tile = 0; kind === "conductor" && tile < tiles; tile++) yield [layer, extraction.slabs(layer, tile)];
    if (kind !== "cut") continue;
    for (const [cuts] of windowsOf(extraction.cuts(layer), ["rects", "nets", "counts"], 4)) yield [layer, cuts];
  }
}

/** For each tile, the terminals on conductors whose middles lie there, as `Shapes` that are labelled by terminal. */
function terminalsByTile(layout: Layout, { grid, shelf }: Extraction, diffusions: readonly Diffusion[]): Bins {
  const bins = new Bins(grid.columns * grid.rows, shelf?.scratch());
  let count = 0;
  function add(box: ArrayLike<number>, at: number, layer: number, terminal: number): void {
    count = Math.max(count, terminal + 1);
    if (layout.layers[layer].kind !== "conductor") return;
    const list = bins.end(squareAt(grid, middleOf(box, at), middleOf(box, at + 1)));
    list.push3(box[at], box[at + 1], box[at + 2]);
    list.push3(box[at + 3], layer, terminal);
  }
  for (const shapes of layout.terminals.inParts?.() ?? [layout.terminals()]) {
    for (let at = 0; at < shapes.length; at += SHAPE) add(shapes, at, shapes[at + 4], shapes[at + 5]);
    bins.relieve();
  }
  for (const { x, y, layer } of layout.texts) add([x, y, x, y], 0, layer, count);
  for (const { channels, gate } of diffusions) {
    for (const [rects] of LongList.of(channels).windows(4)) {
      for (let at = 0; at < rects.length; at += 4) add(rects, at, gate, count);
      bins.relieve();
    }
  }
  return bins;
}

function middleOf(box: ArrayLike<number>, at: number): number {
  return (box[at] + box[at + 2]) >> 1;
}

/** The net under the middle of each of a tile's terminals; -1 for one that lies on no metal. */
function netsUnder(terminals: Shapes, extraction: Extraction, tile: number): Int32Array {
  const [nets, rowsOn] = [new Int32Array(terminals.length / SHAPE).fill(-1), new Map<number, number[]>()];
  for (let row = 0; row < nets.length; row++) obtain(rowsOn, terminals[SHAPE * row + 4], () => []).push(row);
  for (const [layer, rows] of rowsOn) {
    const slabs = extraction.slabs(layer, tile);
    const points = new Int32Array(4 * rows.length).map((_, at) =>
      middleOf(terminals, SHAPE * rows[at >> 2] + (at & 1)),
    );
    forEachTouch(points, slabs.rects, (point, slab) => (nets[rows[point]] = slabs.nets[slab]));
  }
  return nets;
}

export class NetBatches {
  readonly count: number;
  /** Of each net; -1 for one that is in none. */
  readonly batchOf: Int32Array;
  private readonly rows: Bins;

  /** Of the nets that have metal on any of the `wanted` layers. They wait on the extraction's shelf, if it has one. */
  constructor(
    private readonly layout: Layout,
    extraction: Extraction,
    diffusions: readonly Diffusion[],
    wanted: readonly number[],
  ) {
    const [sizes, isWanted] = [new Int32Array(extraction.netCount), new Uint8Array(extraction.netCount)];
    for (const [layer, { nets }] of metalOf(layout, extraction)) {
      const flag = Number(wanted.includes(layer));
      for (let i = 0; i < nets.length; i++) {
        sizes[nets[i]]++;
        isWanted[nets[i]] |= flag;
      }
    }
    let [count, filled] = [0, Infinity];
    this.batchOf = sizes.map((size, net) => {
      if (isWanted[net] === 0) return -1;
      if (filled + size > RECTANGLES_A_BATCH) [count, filled] = [count + 1, 0];
      filled += size;
      return count - 1;
    });
    this.count = count;

    this.rows = new Bins(count, extraction.shelf?.scratch());
    for (const [layer, { rects, nets, counts }] of metalOf(layout, extraction)) {
      for (let i = 0; i < nets.length; i++)
        this.listWith(nets[i], rects, 4 * i)?.push3(nets[i], counts?.[i] ?? 0, layer);
      this.rows.relieve();
    }
    const terminals = terminalsByTile(layout, extraction, diffusions);
    for (let tile = 0; tile < extraction.grid.columns * extraction.grid.rows; tile++) {
      const own = terminals.in(tile);
      netsUnder(own, extraction, tile).forEach((net, row) =>
        this.listWith(net, own, SHAPE * row)?.push3(own[SHAPE * row + 5], 0, ~own[SHAPE * row + 4]),
      );
      this.rows.relieve();
    }
    terminals.close();
  }

  at(batch: number): NetBatch {
    const [{ layers }, rows] = [this.layout, this.rows.in(batch)];
    const [metal, terminals] = [0, 1].map(() => layers.map(() => new IntList()));
    for (let at = 0; at < rows.length; at += ROW) {
      const layer = rows[at + ROW - 1];
      (layer < 0 ? terminals[~layer] : metal[layer]).push(at / ROW);
    }
    function unpacked(list: IntList): CutLayer {
      const own = pickRows(rows, ROW, list.view());
      return {
        rects: pickColumns(own, ROW, 0, 4),
        nets: pickColumns(own, ROW, 4, 1),
        counts: pickColumns(own, ROW, 5, 1),
      };
    }
    return {
      layers,
      metal: metal.map(unpacked),
      terminals: terminals.map(unpacked).map(({ rects, nets }) => ({ rects, nets })),
    };
  }

  /** The rows of a net's batch, if it has one, after adding a box to them. */
  private listWith(net: number, boxes: Int32Array, at: number): IntList | undefined {
    if (!(this.batchOf[net] >= 0)) return undefined;
    const list = this.rows.end(this.batchOf[net]);
    list.push4(boxes[at], boxes[at + 1], boxes[at + 2], boxes[at + 3]);
    return list;
  }
}

/** With x and y exchanged. */
export function transposedBatch({ layers, metal, terminals }: NetBatch): NetBatch {
  const turned = <List extends NetRects>(list: List) => ({ ...list, rects: transposed(list.rects) });
  return { layers, metal: metal.map(turned), terminals: terminals.map(turned) };
}
