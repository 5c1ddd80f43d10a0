/** Wires from the layout: as they are routed, or as Steiner trees over the placed pins. Lengths are DEF units. */
import type { PlacedDesign } from "../design/datasets.js";
import { plainName } from "../design/netlist.js";
import { pinLocator, type Point } from "../design/pins.js";
import { recordsOf } from "../design/routing.js";
import { UnionFind } from "../geometry/union-find.js";
import { PairInterner } from "../support/lists.js";
import type { Wire, Wires } from "./wires.js";

/** In kΩ and pF, for a micron of a layer, or of a wire whose layer is not known. */
export type WireRates = (layer?: string) => { resistance: number; capacitance: number };

export { pinLocator, type Point };

const distance = (a: Point, b: Point) => Math.abs(a[0] - b[0]) + Math.abs(a[1] - b[1]);

function median(a: number, b: number, c: number): number {
  return Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));
}

/**
 * A rectilinear Steiner tree, as pairs of points; the points that it adds are appended. Pins join in the order of
 * Prim's algorithm, each at the nearest place in the box of an edge of its nearest point. Cost: quadratic.
 */
export function steinerTree(points: Point[]): [number, number][] {
  const pins = points.length;
  const edges: [number, number][] = [];
  const [gaps, nearest] = [points.map((point) => distance(point, points[0])), new Int32Array(pins)];
  function approach(added: number): void {
    for (let other = 0; other < pins; other++) {
      const gap = distance(points[other], points[added]);
      if (gaps[other] === Infinity || gap >= gaps[other]) continue;
      gaps[other] = gap;
      nearest[other] = added;
    }
  }
  gaps[0] = Infinity;
  for (let joined = 1; joined < pins; joined++) {
    let pin = 0;
    for (let other = 1; other < pins; other++) if (gaps[other] < gaps[pin]) pin = other;
    const own = points[pin];
    let best: { gap: number; place?: Point; edge?: [number, number] } = { gap: gaps[pin] };
    for (const edge of edges) {
      if (edge[0] !== nearest[pin] && edge[1] !== nearest[pin]) continue;
      const a = points[edge[0]];
      const b = points[edge[1]];
      const place: Point = [median(own[0], a[0], b[0]), median(own[1], a[1], b[1])];
      if (distance(place, own) < best.gap) best = { gap: distance(place, own), place, edge };
    }
    const fork = best.place ? points.push(best.place) - 1 : nearest[pin];
    if (best.edge) {
      edges.push([fork, best.edge[1]]);
      best.edge[1] = fork;
    }
    edges.push([fork, pin]);
    gaps[pin] = Infinity;
    approach(pin);
    approach(fork);
  }
  return edges;
}

function addSegment(
  { capacitances, resistors }: Wire,
  a: number,
  b: number,
  microns: number,
  rates: ReturnType<WireRates>,
): void {
  for (const node of [a, b]) capacitances[node] += (microns * rates.capacitance) / 2;
  resistors.push(a, b, microns * rates.resistance);
}

/** Moving a cell changes the design's placement. */
export function estimatedWires(design: PlacedDesign, rates: WireRates): Wires {
  const locate = pinLocator(design);
  const { placement, floorplan } = design;
  return {
    of(_, rows) {
      const points = Array.from(rows, locate);
      const edges = steinerTree(points);
      const wire = { capacitances: points.map(() => 0), resistors: [], nodes: [...rows.keys()] };
      for (const [a, b] of edges)
        addSegment(wire, a, b, distance(points[a], points[b]) / floorplan.unitsPerMicron, rates());
      return wire;
    },
    move(instance, x, y) {
      const before: Point = [placement.x[instance], placement.y[instance]];
      [placement.x[instance], placement.y[instance]] = [x, y];
      return before;
    },
  };
}

/**
 * The routes are followed in plan, so vias have no resistance; a wire counts with the rates of the layer that its route
 * starts on. A pin joins the nearest point. A net with no wires is estimated, and named in `unrouted`.
 */
export function routedWires(design: PlacedDesign, rates: WireRates, unrouted: Set<string>): Wires {
  const locate = pinLocator(design);
  const estimated = estimatedWires(design, rates);
  const records = new Map(
    [...recordsOf(design.routing)]
      .filter(({ special, hasWires }) => !special && hasWires)
      .map((record) => [record.net, record]),
  );
  return {
    of(net, rows, driver) {
      const places = new PairInterner();
      const segments: [from: number, to: number, layer: string][] = [];
      for (const route of records.get(net)?.wires() ?? []) {
        let last = -1;
        for (const step of route.kind === "route" ? route.steps : []) {
          if (step.kind !== "point" && step.kind !== "virtual") continue;
          const node = places.id(step.x, step.y);
          if (last >= 0 && step.kind === "point" && route.kind === "route") segments.push([last, node, route.layer]);
          last = node;
        }
      }
      if (places.size === 0) {
        if (rows.length > 1) unrouted.add(plainName(design.netlist.nets[net]));
        return estimated.of(net, rows, driver);
      }

      const points = Array.from({ length: places.size }, (_, node): Point => [
        places.first.data[node],
        places.second.data[node],
      ]);
      const nearestTo = (point: Point) =>
        points.reduce((best, other, node) => (distance(other, point) < distance(points[best], point) ? node : best), 0);
      const wire: Wire = {
        capacitances: points.map(() => 0),
        resistors: [],
        nodes: Array.from(rows, (row) => nearestTo(locate(row))),
      };
      for (const [from, to, layer] of segments) {
        // Another route may start anywhere along a wire.
        const [a, b] = [points[from], points[to]];
        const stops = [...points.keys()].filter(
          (node) => distance(a, points[node]) + distance(points[node], b) === distance(a, b),
        );
        stops.sort((p, q) => distance(a, points[p]) - distance(a, points[q]));
        stops
          .slice(1)
          .forEach((node, i) =>
            addSegment(
              wire,
              stops[i],
              node,
              distance(points[stops[i]], points[node]) / design.floorplan.unitsPerMicron,
              rates(layer),
            ),
          );
      }
      // Parts may meet only in the metal of a pin.
      joinParts(wire, points);
      return wire;
    },
  };
}

/** Joins each part of a wire to the nearest point of the others, with no resistance. */
function joinParts({ resistors }: Wire, points: Point[]): void {
  const parts = new UnionFind(points.length);
  for (let at = 0; at < resistors.length; at += 3) parts.join(resistors[at], resistors[at + 1]);
  for (let node = 1; node < points.length; node++) {
    while (parts.find(node) !== 0) {
      let best = [Infinity, 0, 0];
      points.forEach((own, a) => {
        if (parts.find(a) !== parts.find(node)) return;
        points.forEach((other, b) => {
          if (parts.find(b) !== parts.find(node) && distance(own, other) < best[0]) best = [distance(own, other), a, b];
        });
      });
      parts.join(best[1], best[2]);
      resistors.push(best[1], best[2], 0);
    }
  }
}
