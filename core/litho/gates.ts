/**
 * The transistors that a cell's layout draws. A gate is where the gate layer crosses diffusion; its source and drain are
 * the diffusion on either side, and nets are traced through the stack and named after the LEF's pins.
 * Lengths are nm, from the lower left corner of the cell's outline.
 */
import { GdsHierarchy, GdsPlacer } from "../design/layout/from-gds.js";
import { flatLayers, LayoutBuilder } from "../design/layout/layout.js";
import { foreignTransform } from "../design/metal.js";
import { plainName } from "../design/netlist.js";
import { sidesOfCut, type StackLayer } from "../design/stack.js";
import type { Macro } from "../design/technology.js";
import { merge, subtract, type Merged } from "../geometry/booleans.js";
import { areaOf, boundsOf, type Box, boxAt, forEachTouch, type Rects } from "../geometry/rects.js";
import { UnionFind } from "../geometry/union-find.js";
import { InputError } from "../support/errors.js";

export interface Gate extends Box {
  /** Whether its width runs along y, and so its length along x. */
  upright: boolean;
  width: number;
  length: number;
  polarity: "n" | "p";
  /** A net that reaches no pin has a name that starts with a space. */
  gate: string;
  source: string;
  drain: string;
  /** The transistor of the cell's netlist that it is all or a finger of, and its model. */
  transistor?: string;
  model?: string;
}

export interface CellLayout {
  name: string;
  width: number;
  height: number;
  poly: Rects;
  active: Rects;
  gates: Gate[];
  /** The level of each supply pin: 1 for power and 0 for ground. */
  supplies: [pin: string, level: number][];
}

export const NM_A_MICRON = 1000;

/** The places in the stack of the diffusions, and of the layer that makes gates of them. */
export function gateLayersOf(layers: readonly StackLayer[]): { poly: number; diffusions: number[] } {
  const diffusions = layers.flatMap(({ kind, gate }, i) => (kind === "diffusion" && gate !== undefined ? [i] : []));
  const poly = layers.findIndex(({ name }) => name === layers.at(diffusions.at(0) ?? Infinity)?.gate);
  if (poly < 0)
    throw new InputError("the kit's stack does not say where gates are", {
      hint: "Give it a layer of the kind diffusion, with the name of the gate layer as its gate.",
    });
  return { poly, diffusions };
}

export function cellLayoutOf(macro: Macro, hierarchy: GdsHierarchy, layers: StackLayer[]): CellLayout {
  const { poly, diffusions } = gateLayersOf(layers);
  const drawn = draw(layers, (builder) =>
    new GdsPlacer(hierarchy, layers, builder).place(
      macro.foreign.cell,
      foreignTransform(macro, 0, hierarchy.library.unitsPerMicron),
    ),
  );
  const pins = macro.pins.map(({ name, shapes }) => ({
    name: plainName(name),
    rects: draw(layers, ({ top }) => {
      for (const { layer, points } of shapes) {
        const index = layers.findIndex((own) => own.name === layer);
        if (index >= 0) top.add(points, NM_A_MICRON, index);
      }
    }),
  }));
  const active = merge(Int32Array.from(diffusions.flatMap((layer) => [...drawn[layer]])));
  const merged = drawn.map((rects, layer) =>
    layer === diffusions[0]
      ? subtract(active.slabs, drawn[poly])
      : merge(diffusions.includes(layer) ? new Int32Array(0) : rects),
  );
  const netOf = traceNets(layers, merged, pins);
  const supplies = macro.pins.flatMap(({ name, use }): CellLayout["supplies"] =>
    use === "POWER" || use === "GROUND" ? [[plainName(name), Number(use === "POWER")]] : [],
  );

  const [terminals, lines] = [merged[diffusions[0]], merged[poly]];
  const channels = subtract(active.slabs, terminals.slabs);
  const found = Array.from({ length: channels.polygonCount }, (_, channel) => {
    const rects = channels.slabs.filter((_, at) => channels.polygonOf[at >> 2] === channel);
    const sides = new Map<number, number>();
    const along = { x: 0, y: 0 };
    let [gate, island] = ["", 0];
    forEachTouch(rects, terminals.slabs, (i, j) => {
      const [a, b] = [boxAt(rects, i), boxAt(terminals.slabs, j)];
      const [x, y] = [Math.min(a.x1, b.x1) - Math.max(a.x0, b.x0), Math.min(a.y1, b.y1) - Math.max(a.y0, b.y0)];
      [along.x, along.y] = [along.x + x, along.y + y];
      sides.set(terminals.polygonOf[j], (sides.get(terminals.polygonOf[j]) ?? 0) + x + y);
    });
    forEachTouch(rects, lines.slabs, (_, j) => (gate = netOf(poly, lines.polygonOf[j])));
    forEachTouch(rects, active.slabs, (_, j) => (island = active.polygonOf[j]));
    const [source = "", drain = source] = [...sides]
      .sort((a, b) => b[1] - a[1])
      .map(([side]) => netOf(diffusions[0], side));
    const width = (along.x + along.y) / Math.min(2, sides.size);
    return {
      ...boundsOf(rects),
      upright: along.y >= along.x,
      width,
      length: areaOf(rects) / width,
      gate,
      source,
      drain,
      island,
    };
  }).filter(({ width }) => width > 0);

  const [width, height] = [macro.width, macro.height].map((side) => Math.round(side * NM_A_MICRON));
  const gates = withPolarities(found, new Map(supplies), height).sort((a, b) => a.x0 - b.x0 || a.y0 - b.y0);
  return { name: plainName(macro.name), width, height, poly: lines.slabs, active: active.slabs, gates, supplies };
}

function draw(layers: StackLayer[], fill: (builder: LayoutBuilder) => void): Rects[] {
  const builder = new LayoutBuilder(NM_A_MICRON, 0.005);
  fill(builder);
  return flatLayers(
    builder.build([0, 0, 1, 1], { name: "", layers, texts: [], labels: { netCount: 0, nameOf: String } }),
  );
}

function traceNets(
  layers: StackLayer[],
  merged: Merged[],
  pins: { name: string; rects: Rects[] }[],
): (layer: number, polygon: number) => string {
  const first = [0];
  for (const { polygonCount } of merged) first.push(first[first.length - 1] + polygonCount);
  const sets = new UnionFind(first[layers.length]);
  layers.forEach(({ kind }, cut) => {
    if (kind !== "cut") return;
    const { below, above } = sidesOfCut(layers, cut);
    for (const side of above < 0 ? below : [...below, above])
      forEachTouch(merged[cut].slabs, merged[side].slabs, (i, j) =>
        sets.join(first[cut] + merged[cut].polygonOf[i], first[side] + merged[side].polygonOf[j]),
      );
  });
  const names = new Map<number, string>();
  for (const { name, rects } of pins) {
    merged.forEach(({ slabs, polygonOf }, layer) =>
      forEachTouch(rects[layer], slabs, (_, j) => names.set(sets.find(first[layer] + polygonOf[j]), name)),
    );
  }
  return (layer, polygon) => names.get(sets.find(first[layer] + polygon)) ?? ` ${sets.find(first[layer] + polygon)}`;
}

/** A stack has no wells. Diffusion on power is p, that on ground is n, and any other is as the nearest of those in y. */
function withPolarities(
  found: (Omit<Gate, "polarity"> & { island: number })[],
  supplies: Map<string, number>,
  height: number,
): Gate[] {
  const levels = new Map<number, number>();
  for (const { source, drain, island } of found) {
    // Diffusion on both is n: a pull-up of that type is far more common than a pull-down of the other.
    for (const level of [supplies.get(source), supplies.get(drain)])
      if (level !== undefined) levels.set(island, Math.min(level, levels.get(island) ?? level));
  }
  const known = found.filter(({ island }) => levels.has(island));
  return found.map(({ island, ...gate }) => {
    const distance = ({ y0, y1 }: Box) => Math.abs(y0 + y1 - gate.y0 - gate.y1);
    const nearest = known.toSorted((a, b) => distance(a) - distance(b)).at(0);
    const level = levels.get(island) ?? levels.get(nearest?.island ?? -1) ?? Number(gate.y0 + gate.y1 > height);
    return { ...gate, polarity: level === 1 ? "p" : "n" };
  });
}
