/** The metal that a DEF's wires, pins and fill stand for. Lengths are DEF units, and may end in a half. */
import { strokePath, sweepPen } from "../geometry/path.js";
import { cornersOf, boundsOf } from "../geometry/rects.js";
import { compose, orientationOf, orientBox, oriented, type Transform, transformPoints } from "../geometry/transform.js";
import type { PlacedDesign } from "./datasets.js";
import { isPlaced } from "./placement.js";
import { type NetRecord, recordsOf, type Route, type RouteStep, type Wire } from "./routing.js";
import { byName, type Macro, type Shape } from "./technology.js";

/** `net` is -1 for fill. A straight signal wire comes with the steps of its route that it lies between, and a single via of one with its own. */
export interface MetalVisitor {
  /** A rectangle or polygon, as in `Shape`. */
  shape(layer: string, points: number[], net: number, between?: [from: RoutePoint, to: RoutePoint]): void;
  via(name: string, at: { x: number; y: number; orientation: number }, net: number, step?: RouteStep): void;
}

/** Every via's shapes in DEF units. A via of the DEF replaces one of the LEF with the same name. */
export function viaShapes({ technology, routing, floorplan }: PlacedDesign): Map<string, Shape[]> {
  const scale = ({ layer, points }: Shape) => ({
    layer,
    points: points.map((value) => value * floorplan.unitsPerMicron),
  });
  return new Map([
    ...technology.vias.map(({ name, shapes }) => [name, shapes.map(scale)] as const),
    ...routing.vias.map(({ name, shapes }) => [name, shapes] as const),
  ]);
}

/** The points of a `Shape` as a polygon. */
export function polygonOf(points: number[]): number[] {
  return points.length === 4 ? cornersOf(boundsOf(points)) : points;
}

/** Takes a macro's shapes to where an instance at the origin has them. `units` is the number a micron. */
export function macroTransform({ width, height }: Macro, orientation: number, units: number): Transform {
  const outline = orientBox(orientation, {
    x0: 0,
    y0: 0,
    x1: Math.round(width * units),
    y1: Math.round(height * units),
  });
  return oriented(orientation, -outline.x0, -outline.y0);
}

/** The same for the macro's GDS cell. */
export function foreignTransform(macro: Macro, orientation: number, units: number): Transform {
  const { x, y, orientation: turn } = macro.foreign;
  return compose(
    macroTransform(macro, orientation, units),
    oriented(turn, Math.round(x * units), Math.round(y * units)),
  );
}

function viasAt(
  visitor: MetalVisitor,
  { via, points, orientation = 0 }: { via: string; points: number[]; orientation?: number },
  net: number,
): void {
  for (let i = 0; i < points.length; i += 2) visitor.via(via, { x: points[i], y: points[i + 1], orientation }, net);
}

export function forEachPortMetal({ placement, netlist }: PlacedDesign, port: number, visitor: MetalVisitor): void {
  const { net } = netlist.ports[port];
  for (const { status, x, y, orientation, shapes } of placement.ports[port].geometry) {
    if (!isPlaced(status)) continue;
    const transform = oriented(orientation, x, y);
    for (const { kind, name, points } of shapes) {
      if (kind === "VIA")
        viasAt(
          visitor,
          { via: name, points: transformPoints(transform, points), orientation: orientationOf(transform) },
          net,
        );
      else visitor.shape(name, transformPoints(transform, points), net);
    }
  }
}

export function forEachMetal(design: PlacedDesign, visitor: MetalVisitor): void {
  const pen = new RoutePen(design, visitor);
  for (const record of recordsOf(design.routing)) for (const wire of record.wires()) pen.drawWire(wire, record);
  forEachLooseMetal(design, visitor);
}

/** What is in no net's record: the ports and the fill. */
export function forEachLooseMetal(design: PlacedDesign, visitor: MetalVisitor): void {
  const { routing, placement } = design;
  placement.ports.forEach((_, port) => forEachPortMetal(design, port, visitor));
  for (const { layer, points } of routing.fills) visitor.shape(layer, points, -1);
  for (const fill of routing.fillVias) viasAt(visitor, fill, -1);
}

export interface RoutePoint {
  x: number;
  y: number;
  extension?: number;
}

/** Follows routes from point to point, and from layer to layer through their vias. */
export class RoutePen {
  private readonly layers;
  private readonly ruleWidths = new Map<string, Map<string, number>>();
  private readonly styles;
  /** The lowest and the highest layer of each via. */
  private readonly viaEnds = new Map<string, [string, string]>();
  private readonly units: number;

  constructor(
    design: PlacedDesign,
    private readonly visitor: MetalVisitor,
  ) {
    const { technology, routing, floorplan } = design;
    this.units = floorplan.unitsPerMicron;
    this.layers = byName(technology.layers);
    this.styles = new Map(routing.styles.map(({ id, pen }) => [id, pen]));
    for (const [rules, scale] of [
      [technology.rules, this.units],
      [routing.rules, 1],
    ] as const) {
      for (const { name, widths } of rules)
        this.ruleWidths.set(name, new Map(widths.map(({ layer, width }) => [layer, width * scale])));
    }
    for (const [name, shapes] of viaShapes(design)) {
      const used = technology.layers.filter(
        (layer) => layer.kind !== "cut" && shapes.some((shape) => shape.layer === layer.name),
      );
      if (used.length > 0) this.viaEnds.set(name, [used[0].name, used[used.length - 1].name]);
    }
  }

  drawWire(wire: Wire, { net, rule }: NetRecord): void {
    if (wire.kind === "route") this.draw(wire, net, wire.rule ?? rule);
    else if (wire.kind === "VIA")
      viasAt(this.visitor, { via: wire.name, points: wire.points, orientation: wire.orientation }, net);
    else this.visitor.shape(wire.name, wire.points, net);
  }

  draw(route: Route, net: number, rule: string | undefined): void {
    let { layer } = route;
    let run: RoutePoint[] = [];
    for (const step of route.steps) {
      const here = run[run.length - 1];
      if (step.kind === "point") run.push(step);
      else if (step.kind === "rect")
        this.visitor.shape(
          layer,
          step.offsets.map((offset, i) => offset + (i & 1 ? here.y : here.x)),
          net,
        );
      else {
        if (run.length > 1) this.drawRun(run, { route, layer, rule, net });
        run = [step.kind === "virtual" ? step : here];
        if (step.kind === "virtual") continue;
        const orientation = step.orientation ?? 0;
        if (!step.array) this.visitor.via(step.via, { x: here.x, y: here.y, orientation }, net, step);
        else {
          const [columns, rows, dx, dy] = step.array;
          for (let i = 0; i < columns * rows; i++) {
            this.visitor.via(
              step.via,
              { x: here.x + (i % columns) * dx, y: here.y + Math.floor(i / columns) * dy, orientation },
              net,
            );
          }
        }
        layer = this.layerAfter(step.via, layer);
      }
    }
    if (run.length > 1) this.drawRun(run, { route, layer, rule, net });
  }

  /** Draws the segments between points on one layer. */
  private drawRun(
    run: RoutePoint[],
    { route, layer, rule, net }: { route: Route; layer: string; rule?: string; net: number },
  ): void {
    const pen = route.style === undefined ? undefined : this.styles.get(route.style);
    if (route.width !== undefined && !pen) {
      const stroke = { width: route.width, begin: run[0].extension ?? 0, end: run[run.length - 1].extension ?? 0 };
      for (const polygon of strokePath(
        run.flatMap(({ x, y }) => [x, y]),
        stroke,
      ))
        this.visitor.shape(layer, polygon, net);
      return;
    }
    for (let i = 1; i < run.length; i++) {
      const forward = run[i - 1].x <= run[i].x && run[i - 1].y <= run[i].y;
      const a = run[forward ? i - 1 : i];
      const b = run[forward ? i : i - 1];
      const half = this.widthOf(layer, rule, a.y === b.y ? "horizontal" : "vertical") / 2;
      const before = a.extension ?? half;
      const after = b.extension ?? half;
      let points;
      if (pen || (a.x !== b.x && a.y !== b.y)) points = sweepPen(pen ?? octagon(half), [a.x, a.y, b.x, b.y]);
      else if (a.y === b.y) points = [a.x - before, a.y - half, b.x + after, a.y + half];
      else points = [a.x - half, a.y - before, a.x + half, b.y + after];
      this.visitor.shape(layer, points, net, points.length === 4 ? [run[i - 1], run[i]] : undefined);
    }
  }

  layerAfter(via: string, layer: string): string {
    const ends = this.viaEnds.get(via);
    return ends?.[0] === layer ? ends[1] : ends?.[1] === layer ? ends[0] : layer;
  }

  widthOf(name: string, rule: string | undefined, direction: string): number {
    const layer = this.layers.get(name);
    const usual = rule ? this.ruleWidths.get(rule)?.get(name) : undefined;
    const least = layer?.direction === direction ? 0 : (layer?.wrongWayWidth ?? 0);
    return Math.max(usual ?? (layer?.width ?? 0) * this.units, least * this.units);
  }
}

/** The pen of a diagonal signal wire that names no style. */
function octagon(half: number): number[] {
  const cut = half * (Math.SQRT2 - 1);
  return [half, cut, cut, half, -cut, half, -half, cut, -half, -cut, -cut, -half, cut, -half, half, -cut];
}
