/**
 * Joins the nets of tiles into those of the layout: where they meet on a border, and where they carry one label. Nets are
 * numbered by their lowest corner, so the numbers do not depend on the tiles. Cost: a step and a few integers for each polygon.
 */
import { type Grid, squareOf } from "../../geometry/grid.js";
import { orderRows, pickRows } from "../../geometry/sort.js";
import { UnionFind } from "../../geometry/union-find.js";
import { Bins } from "../../support/bulk/bins.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import type { Layout, Namer } from "../layout/layout.js";
import type { TracedLayer, TracedTile } from "./trace-tile.js";

export interface PlacedTile {
  layers: TracedLayer[];
  /** Where its polygons and nets start among those of all tiles. */
  firstPolygon: number;
  firstNet: number;
}

export interface Stitched {
  tiles: PlacedTile[];
  /** The polygons of all tiles: those that are parts of one, and the net of each. */
  polygons: UnionFind;
  netOf: Int32Array;
  /** The number that each net of each tile has in the layout. */
  numbers: Int32Array;
  /** The number of nets with any conductor. */
  count: number;
  touching: [string, string][];
  nameOf: Namer;
}

const NO_LABEL = 0x7fffffff;

/** What is known of a tile until all have come. */
interface Waiting extends PlacedTile, Pick<TracedTile, "netCount"> {
  polygonCount: number;
  borders: Int32Array[];
  /** Each with the net under it. */
  texts: [text: string, net: number][];
}

export class Stitcher {
  private readonly tiles: Waiting[] = [];
  /** By tile: as in `TracedTile`, but with pairs of the layout's label and a net. */
  private readonly lists: Record<"netOf" | "anchors" | "labelled", Bins>;
  private labelCount = 0;
  private added = 0;

  constructor(
    private readonly layout: Layout,
    private readonly grid: Grid,
    shelf?: Shelf,
  ) {
    const scratch = shelf?.scratch();
    const bins = () => new Bins(grid.columns * grid.rows, scratch, 1 << 21);
    this.lists = { netOf: bins(), anchors: bins(), labelled: bins() };
  }

  /** In any order. `labels` are the layout's for each of the tile's, and `texts` those that were probed. */
  add(traced: TracedTile, index: number, labels: Int32Array, texts: Layout["texts"]): void {
    const { layers, netOf, netCount, anchors, borders, labelled, probed } = traced;
    this.tiles[index] = {
      layers,
      netCount,
      polygonCount: netOf.length,
      borders: borders.map((polygons) => polygons.slice()),
      texts: texts.flatMap(({ text }, i): Waiting["texts"] => (probed[i] < 0 ? [] : [[text, netOf[probed[i]]]])),
      firstPolygon: 0,
      firstNet: 0,
    };
    this.lists.netOf.end(index).append(netOf);
    this.lists.anchors.end(index).append(anchors);
    const pairs = this.lists.labelled.end(index);
    pairs.reserve(labelled.length);
    for (let at = 0; at < labelled.length; at += 2) {
      this.labelCount = Math.max(this.labelCount, labels[labelled[at]] + 1);
      pairs.push(labels[labelled[at]]);
      pairs.push(netOf[labelled[at + 1]]);
    }
    if (++this.added % 64 === 0) for (const bins of Object.values(this.lists)) bins.relieve();
  }

  finish(): Stitched {
    const { tiles, layout } = this;
    let [polygonCount, netCount] = [0, 0];
    for (const tile of tiles) {
      [tile.firstPolygon, tile.firstNet] = [polygonCount, netCount];
      polygonCount += tile.polygonCount;
      netCount += tile.netCount;
    }
    const netOf = new Int32Array(polygonCount);
    tiles.forEach(({ firstPolygon, firstNet }, index) =>
      setMoved(netOf, firstPolygon, this.lists.netOf.in(index), firstNet),
    );

    const [polygons, nets] = [new UnionFind(polygonCount), new UnionFind(netCount)];
    this.joinBorders(polygons, nets, netOf);
    const labelled = this.joinLabels(nets);
    const { setOf, count } = nets.number();
    const anchors = this.lowestCorners(setOf, count);
    const order = orderRows(anchors, 3, [0, 1, 2]);
    const numbers = pickRows(inverseOf(order), 1, setOf);
    replaceBy(netOf, numbers);

    const labelOf = new Int32Array(count).fill(NO_LABEL);
    const touching = this.nameByLabels(labelled, numbers, labelOf);
    const textOf = new Map<number, string>();
    for (const { texts, firstNet } of tiles) {
      for (const [text, own] of texts)
        if (text <= (textOf.get(numbers[firstNet + own]) ?? text)) textOf.set(numbers[firstNet + own], text);
    }
    return {
      tiles: tiles.map(({ layers, firstPolygon, firstNet }) => ({ layers, firstPolygon, firstNet })),
      polygons,
      netOf,
      numbers,
      count: 1 + order.findLastIndex((set) => anchors[3 * set] < layout.layers.length),
      touching,
      nameOf: namer(layout, labelOf, textOf, pickRows(anchors, 3, order)),
    };
  }

  /** Joins what each tile meets on its left and bottom border to what its neighbour meets there. */
  private joinBorders(polygons: UnionFind, nets: UnionFind, netOf: Int32Array): void {
    const { tiles, grid } = this;
    tiles.forEach((tile, index) => {
      [index % grid.columns > 0 ? index - 1 : -1, index - grid.columns].forEach((neighbour, side) => {
        if (neighbour < 0) return;
        const [own, other] = [tile.borders[side], tiles[neighbour]];
        for (let i = 0; i < own.length; i++) {
          const a = tile.firstPolygon + own[i];
          const b = other.firstPolygon + other.borders[side + 2][i];
          polygons.join(a, b);
          nets.join(netOf[a], netOf[b]);
        }
      });
    });
  }

  /** Returns, for each label, one of the tiles' nets that has it, or -1. */
  private joinLabels(nets: UnionFind): Int32Array {
    const labelled = new Int32Array(this.labelCount).fill(-1);
    this.tiles.forEach(({ firstNet }, index) => {
      const pairs = this.lists.labelled.in(index);
      for (let at = 0; at < pairs.length; at += 2) {
        if (labelled[pairs[at]] < 0) labelled[pairs[at]] = firstNet + pairs[at + 1];
        else nets.join(labelled[pairs[at]], firstNet + pairs[at + 1]);
      }
    });
    return labelled;
  }

  /** For each set of nets, the layer, y and x; with no conductor, the number of layers. */
  private lowestCorners(setOf: Int32Array, count: number): Int32Array {
    const [anchors, none] = [new Int32Array(3 * count), this.layout.layers.length];
    for (let set = 0; set < count; set++) anchors[3 * set] = none;
    this.tiles.forEach(({ firstNet }, index) => {
      const [{ x0, y0 }, own] = [squareOf(this.grid, index), this.lists.anchors.in(index)];
      for (let at = 0; at < own.length; at += 3)
        if (own[at] < none) lower(anchors, 3 * setOf[firstNet + at / 3], own[at], own[at + 1] + y0, own[at + 2] + x0);
    });
    return anchors;
  }

  /** Gives each net its first label. Returns the pairs of the design's nets that have become one. */
  private nameByLabels(labelled: Int32Array, numbers: Int32Array, labelOf: Int32Array): [string, string][] {
    const [{ labels }, touching] = [this.layout, [] as [string, string][]];
    for (let label = 0; label < labelled.length; label++) {
      if (labelled[label] < 0) continue;
      const net = numbers[labelled[label]];
      if (labelOf[net] === NO_LABEL) labelOf[net] = label;
      else if (label < labels.netCount) touching.push([labels.nameOf(labelOf[net]), labels.nameOf(label)]);
    }
    return touching;
  }
}

function setMoved(list: Int32Array, from: number, values: Int32Array, by: number): void {
  for (let i = 0; i < values.length; i++) list[from + i] = values[i] + by;
}

function replaceBy(list: Int32Array, table: Int32Array): void {
  for (let i = 0; i < list.length; i++) list[i] = table[list[i]];
}

function inverseOf(order: Int32Array): Int32Array {
  const places = new Int32Array(order.length);
  for (let place = 0; place < order.length; place++) places[order[place]] = place;
  return places;
}

function lower(anchors: Int32Array, at: number, layer: number, y: number, x: number): void {
  if ((layer - anchors[at] || y - anchors[at + 1] || x - anchors[at + 2]) >= 0) return;
  anchors[at] = layer;
  anchors[at + 1] = y;
  anchors[at + 2] = x;
}

function namer(layout: Layout, labelOf: Int32Array, textOf: Map<number, string>, anchors: Int32Array): Namer {
  const { labels, layers, unitsPerMicron: units } = layout;
  const nameOf: Namer = (net) =>
    labelOf[net] === NO_LABEL
      ? (textOf.get(net) ??
        `${layers[anchors[3 * net]].name}@${anchors[3 * net + 2] / units},${anchors[3 * net + 1] / units}`)
      : labels.nameOf(labelOf[net]);
  const { identity } = labels.nameOf;
  nameOf.identity = identity && (() => [identity(), labelOf, [...textOf], anchors, layers, units]);
  return nameOf;
}
