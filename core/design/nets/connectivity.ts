/** Whether a design's wires make its netlist, by the LEF's view of the cells. Lengths are half DEF units, for wires of odd width. */
import { fracture } from "../../geometry/polygon.js";
import { boundsOf, forEachTouch, type Rects } from "../../geometry/rects.js";
import { oriented, transformPoints } from "../../geometry/transform.js";
import { UnionFind } from "../../geometry/union-find.js";
import { IntList, obtain } from "../../support/lists.js";
import type { PlacedDesign } from "../datasets.js";
import { isSupply } from "../fillers.js";
import { forEachMetal, forEachPortMetal, macroTransform, type MetalVisitor, viaShapes } from "../metal.js";
import { macrosOf } from "../netlist.js";
import { pinNets } from "../pin-nets.js";
import { isPlaced } from "../placement.js";
import type { Shape } from "../technology.js";

export const HALF_UNITS = 2;

/** The rectangles of one layer. Those of one `part` are joined inside a pin or a via. A net of -1 is metal of no net. */
export interface LayerMetal {
  rects: Rects;
  nets: Int32Array;
  parts: Int32Array;
}

export interface Metal {
  layers: Map<string, LayerMetal>;
  /** Wires and vias come first, then the ports, and then the cells' pins and obstructions. */
  firstPort: number;
  firstPin: number;
  partCount: number;
}

export function metalOf(design: PlacedDesign): Metal {
  const { netlist, placement, floorplan, library, technology } = design;
  const lists = new Map(
    technology.layers
      .filter(({ kind }) => kind === "routing" || kind === "cut")
      .map(({ name }) => [name, [new IntList(), new IntList(), new IntList()]]),
  );
  let part = 0;
  const add = (shapes: readonly Shape[], net: number, move = (points: number[]) => points) => {
    for (const { layer, points } of shapes) {
      const list = lists.get(layer);
      if (!list) continue;
      const own = move(points).map((value) => Math.round(HALF_UNITS * value));
      const { x0, y0, x1, y1 } = boundsOf(own);
      if (own.length === 4) list[0].push4(x0, y0, x1, y1);
      else fracture(own, 10, list[0]);
      for (; list[1].length < list[0].length / 4; list[2].push(part)) list[1].push(net);
    }
  };
  const vias = viaShapes(design);
  const visitor = (step: number): MetalVisitor => ({
    shape(layer, points, net) {
      add([{ layer, points }], net);
      part += step;
    },
    via(name, { x, y, orientation }, net) {
      add(vias.get(name) ?? [], net, (points) => transformPoints(oriented(orientation, x, y), points));
      part += step;
    },
  });
  forEachMetal({ ...design, placement: { ...placement, ports: [] } }, visitor(1));

  const firstPort = part;
  placement.ports.forEach((_, port) => {
    forEachPortMetal(design, port, visitor(0));
    part++;
  });

  const firstPin = part;
  const [macros, pins, units] = [macrosOf(netlist, library), pinNets(netlist, library), floorplan.unitsPerMicron];
  netlist.cellOf.forEach((cell, i) => {
    if (!isPlaced(placement.status[i])) return;
    const transform = macroTransform(macros[cell], placement.orientation[i], units);
    [transform.dx, transform.dy] = [transform.dx + placement.x[i], transform.dy + placement.y[i]];
    const move = (points: number[]) =>
      transformPoints(
        transform,
        points.map((value) => value * units),
      );
    [...macros[cell].pins.map(({ shapes }) => shapes), macros[cell].obstructions].forEach((shapes, pin) => {
      add(shapes, pin < macros[cell].pins.length ? pins.net[pins.start[i] + pin] : -1, move);
      part++;
    });
  });
  const layers = new Map(
    Array.from(lists, ([name, [rects, nets, parts]]) => [
      name,
      { rects: rects.view(), nets: nets.view(), parts: parts.view() },
    ]),
  );
  return { layers, firstPort, firstPin, partCount: part };
}

export interface Faults {
  /** The signal nets whose pins are not all joined. */
  opens: number[];
  /** Pairs of nets that touch. */
  shorts: [number, number][];
}

/** The parts of each net that touch. `onShort` hears of two nets that touch where at least one has a wire, the lower first. */
export function joinedParts(
  { layers, firstPort, partCount }: Metal,
  onShort?: (a: number, b: number) => void,
): UnionFind {
  const joined = new UnionFind(partCount);
  for (const { rects, nets, parts } of layers.values()) {
    forEachTouch(rects, rects, (i, j) => {
      const atCorner = [0, 1].every(
        (axis) => rects[4 * i + axis] === rects[4 * j + axis + 2] || rects[4 * j + axis] === rects[4 * i + axis + 2],
      );
      if (nets[i] === nets[j] && !atCorner) joined.join(parts[i], parts[j]);
      else if (nets[i] < nets[j] && Math.min(parts[i], parts[j]) < firstPort) onShort?.(nets[i], nets[j]);
    });
  }
  return joined;
}

export function faultsOf(design: PlacedDesign, metal = metalOf(design)): Faults {
  const { netlist, library } = design;
  const shorts = new Map<string, [number, number]>();
  const joined = joinedParts(metal, (a, b) => shorts.set(`${a} ${b}`, [a, b]));
  const terminals = new Map<number, Set<number>>();
  for (const { nets, parts } of metal.layers.values())
    parts.forEach(
      (part, i) => part >= metal.firstPort && nets[i] >= 0 && obtain(terminals, nets[i], () => new Set()).add(part),
    );
  const [macros, pins] = [macrosOf(netlist, library), pinNets(netlist, library)];
  const supplies = new Set(netlist.ports.filter(isSupply).map(({ net }) => net));
  netlist.cellOf.forEach((cell, i) =>
    macros[cell].pins.forEach((pin, at) => isSupply(pin) && supplies.add(pins.net[pins.start[i] + at])),
  );
  const opens = [...terminals]
    .filter(([net, parts]) => !supplies.has(net) && new Set(Array.from(parts, (part) => joined.find(part))).size > 1)
    .map(([net]) => net);
  return { opens: opens.sort((a, b) => a - b), shorts: [...shorts.values()] };
}
