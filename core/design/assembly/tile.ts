/** The kernel behind `../layout/flatten.ts` and `../nets/trace-tile.ts`, which say what it takes and gives. */
import { Column, columnOf, Ints, intsOf, Sets } from "../../geometry/assembly/ints";
import { merge } from "../../geometry/assembly/merge";
import { sortBy } from "../../geometry/assembly/sort";
import { subtract } from "../../geometry/assembly/subtract";
import { Cuts } from "./cuts";
import { Flat } from "./flatten";
import { CONDUCTOR, CUT, DIFFUSION, Layer } from "./layer";
import { columnsOf, Pieces, rowsOf } from "./pieces";
import { SmallRects } from "./small-rects";

export { clear, intsOf } from "../../geometry/assembly/ints";
export { flatten } from "./flatten";

declare function takeDrawn(rects: Ints, labels: Ints): void;
/** The next two are of the last layer that was given. */
declare function takeLayer(area: f64, firstPolygon: i32, polygonCount: i32): void;
declare function takeSlabs(rects: Ints, polygons: Ints, whole: i32): void;
declare function takeGroups(closed: Ints, open: Ints, ungrouped: Ints): void;
declare function takeBorder(polygons: Ints): void;
declare function takeNets(netOf: Ints, netCount: i32, anchors: Ints, labelled: Ints, probed: Ints): void;

/** For each layer of the stack: its kind; its gate; and of a cut, the layer above and the first and last below. -1 is none. */
const STACK = 5;
const GATE = 1;
const ABOVE = 2;
const FIRST_BELOW = 3;
const LAST_BELOW = 4;

export function giveDrawn(flat: Flat): void {
  for (let i = 0; i < flat.layers.length; i++) takeDrawn(flat.layers[i].rects, flat.layers[i].labels);
}

export function trace(flat: Flat, stack: Ints, die: Ints, probes: Ints, wantsColumns: bool): void {
  const layers = new StaticArray<Layer>(flat.layers.length);
  let count = 0;
  for (let i = 0; i < layers.length; i++) {
    const gate = stack.data[STACK * i + GATE];
    const rects = flat.layers[i].rects;
    const merged = gate < 0 ? merge(rects) : subtract(rects, flat.layers[gate].rects);
    layers[i] = new Layer(stack.data[STACK * i], merged, count, flat.size);
    count += layers[i].count;
  }

  // A polygon is shared if another tile may have a cut on it.
  const isShared = columnOf(count);
  giveBorders(layers, isShared);
  const nets = new Sets(count);
  const cuts = new StaticArray<Cuts | null>(layers.length);
  for (let i = 0; i < layers.length; i++) {
    if (layers[i].kind !== CUT || layers[i].merged.polygonCount === 0) continue;
    const own = new Cuts(layers[i]);
    const at = STACK * i;
    for (let side = stack.data[at + FIRST_BELOW]; side >= max(0, stack.data[at + LAST_BELOW]); side--)
      own.land(layers[side], false, nets);
    if (stack.data[at + ABOVE] >= 0) own.land(layers[stack.data[at + ABOVE]], true, nets);
    own.group(isShared);
    cuts[i] = own;
  }

  const netOf = intsOf(count);
  const netCount = nets.number(netOf);
  const anchors = intsOf(3 * netCount);
  for (let i = 0; i < anchors.length; i++) anchors.data[i] = layers.length;
  for (let i = 0; i < layers.length; i++) {
    const layer = layers[i];
    takeLayer(layer.areaIn(die), layer.first, layer.count);
    const own = cuts[i];
    if (own) giveGroups(own, isShared, netOf.data);
    if (layer.kind !== CONDUCTOR) continue;
    const rows = rowsOf(layer.merged, flat.size);
    lowerAnchors(anchors.data, i, rows, netOf.data, layer.first);
    giveSlabs(rows);
    if (wantsColumns) giveSlabs(columnsOf(rows, flat.size));
  }
  takeNets(netOf, netCount, anchors, labelledOf(flat, layers, count), probe(probes, layers));
}

function giveGroups(cuts: Cuts, isShared: Column, netOf: Column): void {
  const closed = new Ints(cuts.groups.length);
  const open = new Ints();
  cuts.part(isShared, netOf, closed, open);
  takeGroups(closed, open, cuts.ungrouped);
}

function giveSlabs(pieces: Pieces): void {
  takeSlabs(pieces.rects, pieces.polygons, pieces.whole);
}

function giveBorders(layers: StaticArray<Layer>, isShared: Column): void {
  for (let side = 0; side < 4; side++) {
    const polygons = new Ints();
    for (let i = 0; i < layers.length; i++) {
      const own = layers[i].borders[side];
      for (let at = 0; at < own.length; at++) polygons.push(layers[i].numbers[own.data[at]]);
    }
    for (let at = 0; at < polygons.length; at++) isShared[polygons.data[at]] = 1;
    takeBorder(polygons);
  }
}

/** Layers come from the bottom up. */
function lowerAnchors(anchors: Column, layer: i32, rows: Pieces, netOf: Column, firstPolygon: i32): void {
  for (let slab = 0; slab < rows.polygons.length; slab++) {
    const at = 3 * netOf[firstPolygon + rows.polygons.data[slab]];
    const x = rows.rects.data[4 * slab];
    const y = rows.rects.data[4 * slab + 1];
    const isLower = y === anchors[at + 1] ? x < anchors[at + 2] : y < anchors[at + 1];
    if (anchors[at] === layer ? !isLower : anchors[at] < layer) continue;
    anchors[at] = layer;
    anchors[at + 1] = y;
    anchors[at + 2] = x;
  }
}

function labelledOf(flat: Flat, layers: StaticArray<Layer>, count: i32): Ints {
  const pairs = new Ints();
  const lastLabels = columnOf(count, -1);
  for (let i = 0; i < layers.length; i++) {
    const layer = layers[i];
    const labels = flat.layers[i].labels;
    if (layer.kind === DIFFUSION || layer.merged.slabOf.length === 0) continue;
    for (let rect = 0; rect < labels.length; rect++) {
      const label = labels.data[rect];
      if (label < 0) continue;
      const polygon = layer.standIns[layer.merged.polygonOf.data[layer.merged.slabOf.data[rect]]];
      if (polygon < 0 || lastLabels[polygon] === label) continue;
      lastLabels[polygon] = label;
      pairs.push2(label, polygon);
    }
  }
  return pairs;
}

function probe(probes: Ints, layers: StaticArray<Layer>): Ints {
  const found = intsOf(probes.length / 3);
  for (let i = 0; i < found.length; i++) found.data[i] = -1;
  for (let layer = 0; layer < layers.length; layer++) {
    const asked = new Ints();
    for (let i = 0; i < found.length; i++) if (probes.data[3 * i + 2] === layer) asked.push(i);
    if (asked.length === 0) continue;
    sortBy(asked, probes, 3, 1);
    const points = new Ints();
    for (let i = 0; i < 2 * asked.length; i++)
      points.push2(probes.data[3 * asked.data[i >> 1]], probes.data[3 * asked.data[i >> 1] + 1]);
    const pairs = new SmallRects(points).touches(layers[layer].merged.slabs);
    for (let at = 0; at < pairs.length; at += 2)
      found.data[asked.data[pairs.data[at]]] = layers[layer].numberOf(pairs.data[at + 1]);
  }
  return found;
}
