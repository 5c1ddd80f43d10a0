/** One tile's share of net extraction: merge each layer into polygons, and join those through the cuts. */
import { defineTask, type Parted } from "../../flow/task.js";
import { SmallRects } from "../../geometry/small-rects.js";
import { merge, type Merged } from "../../geometry/merge.js";
import { subtract } from "../../geometry/subtract.js";
import { areaOf, boxAt, clipped, pushClipped, type Rects, transposed } from "../../geometry/rects.js";
import { orderRows, pickRows } from "../../geometry/sort.js";
import { UnionFind } from "../../geometry/union-find.js";
import { hashOfValue } from "../../store/codec.js";
import { IntList, PairInterner } from "../../support/lists.js";
import { flatten, type Tile } from "../layout/tiles.js";
import { sidesOfCut, type StackLayer } from "../stack.js";
import { CUT, CUT_COUNT, CUT_LAYER, CutGroups, Landings, type TileGroups } from "./cut-groups.js";

export interface TileJob {
  tile: Tile;
  layers: StackLayer[];
  die: Rects;
  /** Points whose polygon is wanted: x, y and layer of each. */
  probes: Int32Array;
  /** Whether vertical slabs are wanted too. */
  columns: boolean;
}

/** Slabs, and the polygon of each, counted from the layer's first. */
export interface Pieces {
  rects: Rects;
  polygons: Int32Array;
  /** This many come first that span their polygon. The rest end on the tile's border, and may go on beyond it. */
  whole: number;
}

/** The bulk of a traced tile: a conductor's slabs in one direction, or a cut layer's groups. */
export type TilePart = Pieces | TileGroups;

export interface TracedLayer {
  /** Inside the die. */
  area: number;
  firstPolygon: number;
  polygonCount: number;
  /** Of a conductor: the hash of its slabs. */
  hash?: string;
  rows?: TracedSlabs;
  columns?: TracedSlabs;
  /** Of a cut layer that has any: the part with the groups of the cuts that lie inside the tile. */
  groups?: number;
}

/** How many there are, those that are not `whole`, and unless that is all, the part that has them. */
export interface TracedSlabs {
  count: number;
  part?: number;
  onBorder: Pieces;
}

/** Polygons are numbered through all layers of the tile. Of the cuts, only those on its border have a number. */
export interface TracedTile {
  layers: TracedLayer[];
  /** For each polygon, its net within the tile. */
  netOf: Int32Array;
  netCount: number;
  /** For each net, the layer, y and x of its lowest corner; with no conductor, the number of layers. */
  anchors: Int32Array;
  /** The polygons met along the left, bottom, right and top border. The next tile meets the same, in that order. */
  borders: Int32Array[];
  /** Pairs of a label and a polygon that has it. */
  labelled: Int32Array;
  /** For each probe, its polygon or -1. */
  probed: Int32Array;
  /** The parts of cuts on the border, which can only be grouped once they are whole. */
  borderCuts: { polygon: number; cut: number[]; lower: number[]; upper: number[] }[];
}

export const traceTile = defineTask(import.meta.url, "traceTile", (job: TileJob): Parted<TracedTile, TilePart> => {
  const { tile, layers } = job;
  const drawn = flatten(tile);
  const merged = layers.map(({ gate }, layer) =>
    gate === undefined
      ? merge(drawn[layer].rects)
      : subtract(drawn[layer].rects, drawn[layers.findIndex(({ name }) => name === gate)].rects),
  );
  const borders = merged.map((layer) => bordersOf(layer, tile.size));

  // `numbers[layer][p]` is the tile-wide number of the layer's polygon p, or -1 for a cut inside the tile.
  let count = 0;
  const firsts: number[] = [];
  const numbers = merged.map(({ polygonCount }, layer) => {
    firsts.push(count);
    const kept = new Int32Array(polygonCount).fill(layers[layer].kind === "cut" ? 0 : 1);
    for (const border of borders[layer]) for (const polygon of border) kept[polygon] = 1;
    return kept.map((keep) => (keep ? count++ : -1));
  });
  const numberOf = (layer: number, slab: number) => numbers[layer][merged[layer].polygonOf[slab]];

  const nets = new UnionFind(count);
  const groups: CutGroups[] = [];
  const borderCuts: TracedTile["borderCuts"] = [];
  /** For each layer's polygons, a numbered polygon on the same net, or -1. */
  const standIns = numbers.map((own) => own.slice());
  layers.forEach(({ kind }, layer) => {
    const { slabs, polygonOf, polygonCount } = merged[layer];
    if (kind !== "cut" || polygonCount === 0) return;
    const { below, above } = sidesOfCut(layers, layer);
    const [lower, upper] = [new Landings(polygonCount), new Landings(polygonCount)];
    const standIn = standIns[layer];
    const index = new SmallRects(slabs);
    for (const side of above < 0 ? below : [...below, above]) {
      index.forEachTouch(merged[side].slabs, (slab, touched) => {
        const cut = polygonOf[slab];
        const polygon = numberOf(side, touched);
        (side === above ? upper : lower).add(cut, polygon);
        if (layers[side].kind !== "conductor") return;
        if (standIn[cut] < 0) standIn[cut] = polygon;
        else nets.join(standIn[cut], polygon);
      });
    }

    const cuts = cutRows(merged[layer], layer);
    const inner = (groups[layer] = new CutGroups());
    numbers[layer].forEach((polygon, cut) => {
      if (polygon >= 0)
        borderCuts.push({
          polygon,
          cut: [...cuts.subarray(CUT * cut, CUT * (cut + 1))],
          lower: lower.of(cut),
          upper: upper.of(cut),
        });
      else if (lower.only(cut) >= 0 && upper.only(cut) >= 0)
        inner.add(cuts, CUT * cut, lower.only(cut), upper.only(cut));
      else for (const a of lower.of(cut)) for (const b of upper.of(cut)) inner.add(cuts, CUT * cut, a, b);
    });
  });

  const labelled = new PairInterner();
  drawn.forEach(({ labels }, layer) => {
    if (layers[layer].kind === "diffusion") return;
    const { polygonOf, slabOf } = merged[layer];
    for (let rect = 0; rect < labels.length; rect++) {
      const polygon = standIns[layer][polygonOf[slabOf[rect]]];
      if (labels[rect] >= 0 && polygon >= 0) labelled.id(labels[rect], polygon);
    }
  });

  const { setOf: netOf, count: netCount } = nets.number();
  const outline = [0, 1, 2, 3].map((side) =>
    Int32Array.from(borders.flatMap((sides, layer) => sides[side].map((p) => numbers[layer][p]))),
  );
  const isShared = new Uint8Array(count);
  for (const polygons of [...outline, ...borderCuts.flatMap(({ lower, upper }) => [lower, upper])])
    for (const polygon of polygons) isShared[polygon] = 1;

  const parts: TilePart[] = [];
  const anchors = new Int32Array(3 * netCount).fill(layers.length);
  const described = merged.map((own, layer): TracedLayer => {
    const firstPolygon = firsts[layer];
    let area = 0;
    for (let part = 0; part < job.die.length / 4; part++) area += areaOf(clipped(own.slabs, boxAt(job.die, part)));
    const common = { area, firstPolygon, polygonCount: (firsts[layer + 1] ?? count) - firstPolygon };
    if (layer in groups) return { ...common, groups: parts.push(groups[layer].sharedLast(isShared)) - 1 };
    if (layers[layer].kind !== "conductor") return common;

    const rows = rowsOf(own, tile.size);
    for (let slab = 0; slab < rows.polygons.length; slab++)
      lowerAnchor(
        anchors,
        netOf[firstPolygon + rows.polygons[slab]],
        layer,
        rows.rects[4 * slab + 1],
        rows.rects[4 * slab],
      );
    const setAside = (pieces: Pieces): TracedSlabs => ({
      count: pieces.polygons.length,
      part: pieces.whole > 0 ? parts.push(pieces) - 1 : undefined,
      onBorder: {
        rects: pieces.rects.subarray(4 * pieces.whole),
        polygons: pieces.polygons.subarray(pieces.whole),
        whole: 0,
      },
    });
    const columns = job.columns ? setAside(columnsOf(rows, tile.size)) : undefined;
    return { ...common, hash: hashOfValue(rows), rows: setAside(rows), columns };
  });
  const pairs = new Int32Array(2 * labelled.size);
  for (let i = 0; i < pairs.length; i++) pairs[i] = (i & 1 ? labelled.second : labelled.first).data[i >> 1];
  const probed = probe(job.probes, merged, numberOf);
  return {
    head: { layers: described, netOf, netCount, anchors, borders: outline, labelled: pairs, probed, borderCuts },
    parts,
  };
});

export function lowerAnchor(anchors: Int32Array, net: number, layer: number, y: number, x: number): void {
  const at = 3 * net;
  if ((layer - anchors[at] || y - anchors[at + 1] || x - anchors[at + 2]) >= 0) return;
  anchors[at] = layer;
  anchors[at + 1] = y;
  anchors[at + 2] = x;
}

/** For each side of the tile, the polygon of each stretch of that side which the layer covers. */
function bordersOf({ slabs, polygonOf }: Merged, size: number): number[][] {
  return [0, 1, 2, 3].map((side) => {
    const [across, along, line] = [side & 1, 1 - (side & 1), side < 2 ? 0 : size];
    const stretches = new IntList();
    for (let at = 0; at < slabs.length; at += 4) {
      if (slabs[at + across] > line || slabs[at + across + 2] < line) continue;
      stretches.push4(slabs[at + along], slabs[at + along + 2], polygonOf[at >> 2], 0);
    }
    const sorted = pickRows(stretches.view(), 4, orderRows(stretches.view(), 4, [0]));
    const polygons: number[] = [];
    for (let at = 0, reached = -Infinity; at < sorted.length; at += 4) {
      if (sorted[at] > reached) polygons.push(sorted[at + 2]);
      reached = Math.max(reached, sorted[at + 1]);
    }
    return polygons;
  });
}

/** A row of `CUT` integers for each polygon of a cut layer. */
function cutRows({ slabs, polygonOf, polygonCount }: Merged, layer: number): Int32Array {
  const rows = new Int32Array(CUT * polygonCount);
  for (let slab = 0; slab < polygonOf.length; slab++) {
    const at = CUT * polygonOf[slab];
    const first = rows[at + CUT_COUNT] === 0;
    for (let i = 0; i < 4; i++) {
      const value = slabs[4 * slab + i];
      if (first || (i < 2 ? value < rows[at + i] : value > rows[at + i])) rows[at + i] = value;
    }
    rows[at + CUT_LAYER] = layer;
    rows[at + CUT_COUNT] = 1;
  }
  return rows;
}

function rowsOf({ slabs, polygonOf }: Merged, size: number): Pieces {
  const square = { x0: 0, y0: 0, x1: size, y1: size };
  const [rects, polygons] = [new IntList(slabs.length + 4), new IntList(polygonOf.length + 1)];
  for (let at = 0; at < slabs.length; at += 4) {
    if (pushClipped(rects, square, slabs[at], slabs[at + 1], slabs[at + 2], slabs[at + 3]))
      polygons.push(polygonOf[at >> 2]);
  }
  return wholeFirst(rects.view(), polygons.view(), size);
}

function columnsOf(rows: Pieces, size: number): Pieces {
  const { slabs, slabOf, polygonOf, polygonCount } = merge(transposed(rows.rects));
  const ofPolygon = new Int32Array(polygonCount);
  for (let row = 0; row < slabOf.length; row++) ofPolygon[polygonOf[slabOf[row]]] = rows.polygons[row];
  const columns = wholeFirst(slabs, pickRows(ofPolygon, 1, polygonOf), size);
  return { ...columns, rects: transposed(columns.rects) };
}

function wholeFirst(rects: Rects, polygons: Int32Array, size: number): Pieces {
  const [inner, outer] = [new IntList(polygons.length + 1), new IntList()];
  for (let i = 0; i < polygons.length; i++) (rects[4 * i] > 0 && rects[4 * i + 2] < size ? inner : outer).push(i);
  const whole = inner.length;
  inner.append(outer.view());
  return { rects: pickRows(rects, 4, inner.view()), polygons: pickRows(polygons, 1, inner.view()), whole };
}

function probe(probes: Int32Array, merged: Merged[], numberOf: (layer: number, slab: number) => number): Int32Array {
  const found = new Int32Array(probes.length / 3).fill(-1);
  merged.forEach(({ slabs }, layer) => {
    const asked = [...found.keys()].filter((i) => probes[3 * i + 2] === layer);
    if (asked.length === 0) return;
    asked.sort((a, b) => probes[3 * a + 1] - probes[3 * b + 1]);
    const points = Int32Array.from(
      asked.flatMap((i) => [probes[3 * i], probes[3 * i + 1], probes[3 * i], probes[3 * i + 1]]),
    );
    new SmallRects(points).forEachTouch(slabs, (point, slab) => (found[asked[point]] = numberOf(layer, slab)));
  });
  return found;
}
