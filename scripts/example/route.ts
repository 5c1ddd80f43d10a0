/**
 * Signal routing on the tracks of metal2 to metal4, each in its own direction only; metal1 belongs to the cells.
 * Neighbouring tracks never conflict. Along a track, via pads one crossing apart would be too close, so different
 * nets keep a free crossing between them. With that, any routing that the maze router finds obeys the design rules.
 */
import { obtain } from "../../dist/core/support/lists.js";
import { type Floorplan, PORT, powerShapes } from "./floorplan.js";
import { type MazeNode, routeNets, type Terminal, type Tree } from "./maze.js";
import { type Library, onDie, type Placed } from "./place.js";
import {
  centred,
  isHorizontal,
  type Metal,
  METALS,
  type Point,
  type Shape,
  tooClose,
  TRACK_PITCH,
  tracksIn,
  viaPad,
} from "./process.js";
import { spanning } from "./shapes.js";

export interface RoutedNet {
  name: string;
  /** A port has no instance. */
  pins: { instance?: string; pin: string }[];
  wires: { metal: Metal; from: Point; to: Point }[];
  /** `level` is that of the lower metal. */
  vias: { level: number; at: Point }[];
}

const VIA_COST = 3 * TRACK_PITCH;

export function route(placement: Placed[], floorplan: Floorplan, library: Library): RoutedNet[] {
  const grid = new TrackGrid(floorplan, [
    ...powerShapes(floorplan),
    ...placement.flatMap((placed) => jumpersOf(placed, library)),
  ]);
  const nets = new Map<string, (RoutedNet["pins"][number] & { terminal: Terminal })[]>();
  for (const port of floorplan.ports) nets.set(port.net, [{ pin: port.net, terminal: [grid.id(PORT.layer, port)] }]);
  for (const placed of placement) {
    for (const [pin, landings] of library[placed.cell.name].landings) {
      const terminal = landings.map((at) => grid.id("metal2", onDie(placed, at)));
      obtain(nets, placed.nets[pin], () => []).push({ instance: placed.name, pin, terminal });
    }
  }

  const trees = routeNets(
    grid.nodes,
    [...nets.values()].map((pins) => pins.map(({ terminal }) => terminal)),
  );
  return [...nets].map(([name, pins], i) => {
    const tree = trees[i];
    const landed = pins
      .filter(({ instance }) => instance)
      .flatMap(({ terminal }) => terminal.find((id) => tree.nodes.has(id)) ?? []);
    const vias = [...landed.map((id) => ({ level: 0, at: grid.nodes[id] })), ...grid.viasOf(tree)];
    return { name, pins, wires: grid.wiresOf(tree), vias };
  });
}

/** The metal2 inside a cell. */
function jumpersOf(placed: Placed, library: Library): Shape[] {
  const corner = (x: number, y: number): Shape => centred("metal2", onDie(placed, { x, y }), 0);
  return [...library[placed.cell.name].nets.values()]
    .flat()
    .filter(({ layer }) => layer === "metal2")
    .map(({ x0, y0, x1, y1 }) => spanning(corner(x0, y0), corner(x1, y1)));
}

interface TrackNode extends MazeNode {
  metal: Metal;
  /** The next crossing along the track, if there is one. */
  ahead?: number;
}

class TrackGrid {
  readonly nodes: TrackNode[] = [];
  private readonly columns: number;
  private readonly rows: number;

  constructor({ width, height }: Floorplan, obstructions: Shape[]) {
    this.columns = width / TRACK_PITCH;
    this.rows = height / TRACK_PITCH;
    for (const metal of METALS.slice(1)) {
      for (const y of tracksIn(height)) {
        for (const x of tracksIn(width)) this.nodes.push({ metal, x, y, steps: [], clashes: [this.nodes.length] });
      }
    }
    const blocked = new Set(obstructions.flatMap((shape) => this.ruledOutBy(shape)));
    const link = (a: number, b: number, cost: number): void => {
      if (blocked.has(a) || blocked.has(b)) return;
      this.nodes[a].steps.push({ to: b, cost });
      this.nodes[b].steps.push({ to: a, cost });
    };
    this.nodes.forEach((node, id) => {
      const above = id + this.columns * this.rows;
      if (above < this.nodes.length) link(id, above, VIA_COST);
      const horizontal = isHorizontal(node.metal);
      if ((horizontal ? width - node.x : height - node.y) < TRACK_PITCH) return;
      node.ahead = id + (horizontal ? 1 : this.columns);
      link(id, node.ahead, TRACK_PITCH);
      node.clashes.push(node.ahead);
      this.nodes[node.ahead].clashes.push(id);
    });
  }

  id(metal: Metal, { x, y }: Point): number {
    const row = (METALS.indexOf(metal) - 1) * this.rows + Math.floor(y / TRACK_PITCH);
    return row * this.columns + Math.floor(x / TRACK_PITCH);
  }

  /** Every run of a net's crossings along a track is one wire, which also closes the notch between two pads. */
  wiresOf({ nodes }: Tree): RoutedNet["wires"] {
    const wires: RoutedNet["wires"] = [];
    const left = new Set([...nodes].sort((a, b) => a - b));
    for (const id of left) {
      const from = this.nodes[id];
      let to = from;
      while (to.ahead !== undefined && left.delete(to.ahead)) to = this.nodes[to.ahead];
      if (to !== from) wires.push({ metal: from.metal, from, to });
    }
    return wires;
  }

  viasOf({ edges }: Tree): RoutedNet["vias"] {
    return edges
      .filter(([a, b]) => this.nodes[a].metal !== this.nodes[b].metal)
      .map(([a, b]) => this.nodes[Math.min(a, b)])
      .map((lower) => ({ level: METALS.indexOf(lower.metal), at: lower }));
  }

  /** The crossings at which a via pad would be too close to a shape. */
  private ruledOutBy(shape: Shape): number[] {
    const metal = METALS.slice(1).find((name) => name === shape.layer);
    if (!metal) return [];
    const near = (count: number, low: number, high: number): number[] =>
      tracksIn(count * TRACK_PITCH).filter((at) => at > low - TRACK_PITCH && at < high + TRACK_PITCH);
    const xs = near(this.columns, shape.x0, shape.x1);
    return near(this.rows, shape.y0, shape.y1)
      .flatMap((y) => xs.map((x) => ({ x, y })))
      .filter((at) => tooClose(shape, viaPad(metal, at)))
      .map((at) => this.id(metal, at));
  }
}
