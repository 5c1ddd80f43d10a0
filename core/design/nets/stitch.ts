/**
 * Joins the nets of tiles into those of the layout: where they meet on a border, and where they carry one label. Nets are
 * numbered by their lowest corner, so the numbers do not depend on the tiles. The tables are paged, and are gone through
 * tile by tile. Cost: a step for each polygon, and a sort of the tiles' nets.
 */
import { type Grid, squareOf } from "../../geometry/grid.js";
import { RowSorter } from "../../geometry/row-sorter.js";
import { pickRows } from "../../geometry/sort.js";
import { Bins } from "../../support/bulk/bins.js";
import { PagedSets } from "../../support/bulk/paged-sets.js";
import { PagedInts } from "../../support/bulk/pages.js";
import { roomIn, type Shelf } from "../../support/bulk/shelf.js";
import { InputError } from "../../support/errors.js";
import type { Layout, Namer } from "../layout/layout.js";
import type { TracedTile } from "./trace-tile.js";
import { TracedLayers } from "./traced-layers.js";

export interface Stitched {
  layers: TracedLayers;
  /** Where each tile's polygons and nets start among those of all tiles; one more entry at the end. */
  firstPolygons: Int32Array;
  firstNets: Int32Array;
  /** The polygons of all tiles: those that are parts of one, and the net of each. */
  polygons: PagedSets;
  netOf: PagedInts;
  /** The number that each net of each tile has in the layout; -1 if it has no conductor. */
  numbers: PagedInts;
  count: number;
  touching: [string, string][];
  nameOf: Namer;
}

const MOST_POLYGONS = 2 ** 31 - 1;
/** A DEF's labels lie in no order of place, so more of their table is held. */
const LABELS_HELD = 1 << 22;
/** A net's lowest corner is its layer, y and x. */
const ANCHOR = 3;
const CORNERS_A_BATCH = 1 << 19;

export class Stitcher {
  private readonly layers: TracedLayers;
  /** Until all tiles have come, the entry after each tile's is its count. */
  private readonly firstPolygons: Int32Array;
  private readonly firstNets: Int32Array;
  /**
   * By tile. `netOf` and `anchors` are as in `TracedTile`. `labelled` has pairs of the layout's label and a net; and
   * `borders`, for each side, its length and then pairs of a polygon and its net.
   */
  private readonly lists: Record<"netOf" | "anchors" | "labelled" | "borders", Bins>;
  private readonly texts: [text: string, tile: number, net: number][] = [];
  private labelCount = 0;

  constructor(
    private readonly layout: Layout,
    private readonly grid: Grid,
    private readonly shelf?: Shelf,
  ) {
    const count = grid.columns * grid.rows;
    const bins = () => new Bins(count, shelf?.scratch(), 1 << 21);
    this.lists = { netOf: bins(), anchors: bins(), labelled: bins(), borders: bins() };
    this.layers = new TracedLayers(count, layout.layers.length, shelf?.scratch());
    [this.firstPolygons, this.firstNets] = [new Int32Array(count + 1), new Int32Array(count + 1)];
  }

  /** In any order. `labels` are the layout's for each of the tile's, and `texts` those that were probed. */
  add(traced: TracedTile, tile: number, labels: Int32Array, texts: Layout["texts"]): void {
    const [{ netOf, labelled, probed }, { lists }] = [traced, this];
    this.layers.add(tile, traced.layers, traced.areas);
    [this.firstPolygons[tile + 1], this.firstNets[tile + 1]] = [netOf.length, traced.netCount];
    texts.forEach(({ text }, i) => probed[i] >= 0 && this.texts.push([text, tile, netOf[probed[i]]]));
    lists.netOf.end(tile).append(netOf);
    lists.anchors.end(tile).append(traced.anchors);
    const [pairs, borders] = [lists.labelled.end(tile), lists.borders.end(tile)];
    pairs.reserve(labelled.length);
    for (let at = 0; at < labelled.length; at += 2) {
      this.labelCount = Math.max(this.labelCount, labels[labelled[at]] + 1);
      pairs.push(labels[labelled[at]]);
      pairs.push(netOf[labelled[at + 1]]);
    }
    for (const polygons of traced.borders) {
      borders.push(2 * polygons.length);
      for (let i = 0; i < polygons.length; i++) {
        borders.push(polygons[i]);
        borders.push(netOf[polygons[i]]);
      }
    }
    for (const bins of Object.values(lists)) bins.relieve();
  }

  finish(): Stitched {
    const { layers, firstPolygons, firstNets, shelf } = this;
    const polygons = new PagedSets(addUp(firstPolygons), shelf?.scratch());
    const nets = new PagedSets(addUp(firstNets), shelf?.scratch());
    this.joinBorders(polygons, nets);
    const labelled = this.joinLabels(nets);
    const { numbers, anchors } = this.number(nets);
    const count = anchors.length / ANCHOR;

    const netOf = new PagedInts(firstPolygons.at(-1), shelf?.scratch());
    for (let tile = 0; tile < firstNets.length - 1; tile++) {
      const own = numbers.slice(firstNets[tile], firstNets[tile + 1]);
      netOf.setAll(firstPolygons[tile], pickRows(own, 1, this.lists.netOf.in(tile)));
    }
    const labelOf = new PagedInts(count, shelf?.scratch());
    const touching = this.nameByLabels(labelled, numbers, labelOf);
    const nameOf = namer(this.layout, labelOf, this.nameByTexts(numbers), anchors);
    for (const done of [...Object.values(this.lists), nets, labelled]) done.close();
    return { layers, firstPolygons, firstNets, polygons, netOf, numbers, count, touching, nameOf };
  }

  /** Joins what each tile meets on its left and bottom border to what its neighbour meets there. */
  private joinBorders(polygons: PagedSets, nets: PagedSets): void {
    const { firstPolygons, firstNets } = this;
    const { columns, rows } = this.grid;
    /** Of the last tile in each column. */
    const lastSides: Int32Array[][] = [];
    for (let tile = 0; tile < columns * rows; tile++) {
      const sides = sidesOf(this.lists.borders.in(tile));
      [tile % columns > 0 ? tile - 1 : -1, tile - columns].forEach((neighbour, side) => {
        if (neighbour < 0) return;
        const [own, other] = [sides[side], lastSides[neighbour % columns][side + 2]];
        for (let at = 0; at < own.length; at += 2) {
          polygons.join(firstPolygons[tile] + own[at], firstPolygons[neighbour] + other[at]);
          nets.join(firstNets[tile] + own[at + 1], firstNets[neighbour] + other[at + 1]);
        }
      });
      lastSides[tile % columns] = sides;
    }
  }

  /** Returns, for each label, one of the tiles' nets that has it, plus one; or 0. */
  private joinLabels(nets: PagedSets): PagedInts {
    const labelled = new PagedInts(this.labelCount, this.shelf?.scratch(), LABELS_HELD);
    for (let tile = 0; tile < this.firstNets.length - 1; tile++) {
      const [pairs, first] = [this.lists.labelled.in(tile), this.firstNets[tile]];
      for (let at = 0; at < pairs.length; at += 2) {
        const known = labelled.get(pairs[at]) - 1;
        if (known < 0) labelled.set(pairs[at], first + pairs[at + 1] + 1);
        else nets.join(known, first + pairs[at + 1]);
      }
    }
    return labelled;
  }

  /** Returns the `numbers` of `Stitched`, and the lowest corner of each. */
  private number(nets: PagedSets): { numbers: PagedInts; anchors: PagedInts } {
    const { firstNets, shelf } = this;
    const numbers = new PagedInts(firstNets.at(-1), shelf?.scratch());
    const anchors = new PagedInts(0, shelf?.scratch());
    // At first only the smallest member of each set has a number, which is one too high.
    for (const rows of this.cornersOf(nets).sorted()) {
      for (let at = 0; at < rows.length; at += ANCHOR + 1) {
        if (numbers.get(rows[at + ANCHOR]) > 0) continue;
        for (let i = 0; i < ANCHOR; i++) anchors.push(rows[at + i]);
        numbers.set(rows[at + ANCHOR], anchors.length / ANCHOR);
      }
    }
    for (let net = 0; net < numbers.length; net++) {
      const set = nets.find(net);
      numbers.set(net, numbers.get(set) - Number(set === net));
    }
    return { numbers, anchors };
  }

  /** For each net of each tile that has a conductor: its lowest corner, and its set. */
  private cornersOf(nets: PagedSets): RowSorter {
    const [scratch, none] = [this.shelf?.scratch(), this.layout.layers.length];
    const sorter = new RowSorter(ANCHOR + 1, [0, 1, 2], scratch, roomIn(scratch, CORNERS_A_BATCH));
    for (let tile = 0; tile < this.firstNets.length - 1; tile++) {
      const [{ x0, y0 }, own, first] = [squareOf(this.grid, tile), this.lists.anchors.in(tile), this.firstNets[tile]];
      for (let at = 0; at < own.length; at += ANCHOR)
        if (own[at] < none)
          sorter.rows.push4(own[at], own[at + 1] + y0, own[at + 2] + x0, nets.find(first + at / ANCHOR));
      sorter.relieve();
    }
    return sorter;
  }

  /** Gives each net its first label, plus one. Returns the pairs of the design's nets that have become one. */
  private nameByLabels(labelled: PagedInts, numbers: PagedInts, labelOf: PagedInts): [string, string][] {
    const [{ labels }, touching] = [this.layout, [] as [string, string][]];
    for (let label = 0; label < labelled.length; label++) {
      const net = labelled.get(label) > 0 ? numbers.get(labelled.get(label) - 1) : -1;
      if (net < 0) continue;
      if (labelOf.get(net) === 0) labelOf.set(net, label + 1);
      else if (label < labels.netCount) touching.push([labels.nameOf(labelOf.get(net) - 1), labels.nameOf(label)]);
    }
    return touching;
  }

  /** Of the texts on a net, the one that sorts first. */
  private nameByTexts(numbers: PagedInts): Map<number, string> {
    const textOf = new Map<number, string>();
    for (const [text, tile, own] of this.texts.sort((a, b) => a[1] - b[1])) {
      const net = numbers.get(this.firstNets[tile] + own);
      if (text <= (textOf.get(net) ?? text)) textOf.set(net, text);
    }
    return textOf;
  }
}

/** Replaces each count by the sum of those up to it, and returns the last. */
function addUp(counts: Int32Array): number {
  let total = 0;
  for (let i = 0; i < counts.length; i++) counts[i] = total += counts[i];
  if (total <= MOST_POLYGONS) return total;
  throw new InputError(`the layout has ${total} polygons, and the limit is ${MOST_POLYGONS}`, {
    hint: "Measure it block by block.",
  });
}

function sidesOf(borders: Int32Array): Int32Array[] {
  const sides: Int32Array[] = [];
  for (let at = 0; at < borders.length;) sides.push(borders.subarray(at + 1, (at += 1 + borders[at])));
  return sides;
}

function namer(layout: Layout, labelOf: PagedInts, textOf: Map<number, string>, anchors: PagedInts): Namer {
  const { labels, layers, unitsPerMicron: units } = layout;
  function cornerOf(at: number): string {
    return `${layers[anchors.get(at)].name}@${anchors.get(at + 2) / units},${anchors.get(at + 1) / units}`;
  }
  const nameOf: Namer = (net) =>
    labelOf.get(net) > 0 ? labels.nameOf(labelOf.get(net) - 1) : (textOf.get(net) ?? cornerOf(ANCHOR * net));
  const { identity } = labels.nameOf;
  nameOf.identity = identity && (() => [identity(), labelOf.list(), [...textOf], anchors.list(), layers, units]);
  return nameOf;
}
