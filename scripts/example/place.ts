/**
 * Placement by simulated annealing on half-perimeter wire length, in nm. A move mirrors a cell, slides it, or
 * exchanges two equally long stretches of row that cut no cell in two, so the placement is legal at every step.
 * Each cell carries a few blank sites, which stops the annealer from packing all the logic into the middle.
 */
import { obtain } from "../../dist/core/support/lists.js";
import { type Cell, FILLERS, TAP } from "./cells.js";
import type { Circuit, Instance } from "./circuit.js";
import type { CellLayout } from "./draw.js";
import { type Floorplan, isFlipped, originOf, range, type Slot } from "./floorplan.js";
import { type Point, SITE } from "./process.js";

export interface Placed extends Instance, Slot {
  /** Left and right are exchanged. */
  mirrored: boolean;
}

export type Library = Record<string, CellLayout>;

const SEED = 65;
const PADDINGS = [0, 0, 0, 1, 1, 2, 3, 5];
const STAGES = 80;
const MOVES_A_CELL = 25;
const FIRST_TEMPERATURE = 20_000;
const COOLING = 0.935;
const LONGEST_STRETCH = 40;

/** The circuit's instances, then the taps, then fillers in every gap. */
export function place({ instances }: Circuit, floorplan: Floorplan, library: Library): Placed[] {
  const placed = new Annealer(instances, floorplan, library).run();
  const add = (name: string, cell: Cell, slot: Slot): number =>
    placed.push({ name, cell, nets: {}, ...slot, mirrored: false });
  floorplan.taps.forEach((slot, i) => add(`tap${i}`, TAP, slot));

  for (const row of range(floorplan.rows)) {
    const cells = placed.filter((other) => other.row === row).sort((a, b) => a.site - b.site);
    let site = 0;
    for (const next of [...cells, undefined]) {
      const end = next?.site ?? floorplan.sites;
      for (const filler of FILLERS) {
        for (; site + filler.sites <= end; site += filler.sites) add(`fill${row}_${site}`, filler, { row, site });
      }
      site += next?.cell.sites ?? 0;
    }
  }
  return placed;
}

/** Where a point of a cell is on the die. */
export function onDie(placed: Placed, { x, y }: Point): Point {
  const origin = originOf(placed);
  return {
    x: origin.x + (placed.mirrored ? placed.cell.sites * SITE.width - x : x),
    y: origin.y + (isFlipped(placed.row) ? SITE.height - y : y),
  };
}

interface Movable {
  placed: Placed;
  /** Sites, with the padding. */
  span: number;
  pins: Pin[];
}

interface Pin {
  net: Net;
  inCell: Point;
  /** Its place among the net's points. */
  index: number;
}

interface Net {
  /** Where its port and pins are on the die. */
  points: Point[];
  length: number;
}

type Pose = Pick<Placed, "row" | "site" | "mirrored">;
type Move = [cell: Movable, to: Pose][];

class Annealer {
  private readonly random = seededRandom(SEED);
  private readonly cells: Movable[];
  /** What stands on each site of each row. */
  private readonly rows: (Movable | "tap" | undefined)[][];

  constructor(instances: Instance[], floorplan: Floorplan, library: Library) {
    this.rows = range(floorplan.rows).map(() => range(floorplan.sites).map(() => undefined));
    for (const { row, site } of floorplan.taps) this.rows[row].fill("tap", site, site + TAP.sites);

    const nets = new Map<string, Net>(floorplan.ports.map((port) => [port.net, { points: [port], length: 0 }]));
    this.cells = instances.map((instance) => {
      const placed = { ...instance, row: 0, site: 0, mirrored: false };
      const cell: Movable = { placed, span: instance.cell.sites + PADDINGS[this.random(PADDINGS.length)], pins: [] };
      for (const [pin, [inCell]] of library[instance.cell.name].landings) {
        const net = obtain(nets, instance.nets[pin], (): Net => ({ points: [], length: 0 }));
        cell.pins.push({ net, inCell, index: net.points.push(inCell) - 1 });
      }
      return cell;
    });
    for (const cell of this.cells.toSorted((a, b) => b.span - a.span)) this.putInFirstGap(cell);
    for (const net of nets.values()) net.length = halfPerimeter(net);
  }

  run(): Placed[] {
    for (let stage = 0, temperature = FIRST_TEMPERATURE; stage < STAGES; stage++, temperature *= COOLING) {
      for (let moves = MOVES_A_CELL * this.cells.length; moves > 0; moves--) {
        const move = this.propose(this.cells[this.random(this.cells.length)], 4000 + 2 * temperature);
        if (move) this.attempt(move, temperature);
      }
    }
    return this.cells.map(({ placed }) => placed);
  }

  private putInFirstGap(cell: Movable): void {
    for (const row of this.rows.keys()) {
      const site = this.rows[row].findIndex((_, at) => this.fits(cell, { row, site: at }));
      if (site < 0) continue;
      moveTo(cell, { row, site, mirrored: false });
      this.mark(cell.placed, cell.span, cell);
      return;
    }
    throw new Error(`no row has room for ${cell.placed.name}`);
  }

  private propose(cell: Movable, reach: number): Move | undefined {
    const { row, site, mirrored } = cell.placed;
    const near = (centre: number, radius: number): number => centre - radius + this.random(2 * radius + 1);
    switch (this.random(8)) {
      case 0:
        return [[cell, { row, site, mirrored: !mirrored }]];
      case 1: {
        const to = { row, site: near(site, 3), mirrored };
        return this.fits(cell, to) ? [[cell, to]] : undefined;
      }
      default: {
        const to = {
          row: near(row, Math.round(reach / SITE.height)),
          site: near(site, Math.round(reach / SITE.width)),
        };
        const there = this.rows[to.row]?.[to.site];
        return this.exchange({ row, site }, typeof there === "object" ? there.placed : to);
      }
    }
  }

  /** Exchanges the shortest stretches from `a` and `b` that both end between cells. */
  private exchange(a: Slot, b: Slot): Move | undefined {
    if (b.row < 0 || b.row >= this.rows.length || b.site < 0) return undefined;
    const room = Math.min(LONGEST_STRETCH, this.rows[0].length - Math.max(a.site, b.site));
    const longest = a.row === b.row ? Math.min(room, Math.abs(a.site - b.site)) : room;
    const move: Move = [];
    for (let offset = 0, length = 1; length <= longest; offset++) {
      if (offset === length) return move;
      for (const [from, to] of [
        [a, b],
        [b, a],
      ]) {
        const cell = this.rows[from.row][from.site + offset];
        if (cell === "tap") return undefined;
        if (cell?.placed.site !== from.site + offset) continue;
        move.push([cell, { row: to.row, site: to.site + offset, mirrored: cell.placed.mirrored }]);
        length = Math.max(length, offset + cell.span);
      }
    }
    return undefined;
  }

  /** Makes a move, and takes it back unless Metropolis's rule accepts it. */
  private attempt(move: Move, temperature: number): void {
    const back: Move = move.map(([cell]) => [
      cell,
      { row: cell.placed.row, site: cell.placed.site, mirrored: cell.placed.mirrored },
    ]);
    const nets: Net[] = [];
    for (const [cell, to] of move) {
      moveTo(cell, to);
      for (const { net } of cell.pins) if (!nets.includes(net)) nets.push(net);
    }
    const lengths = nets.map(halfPerimeter);
    const growth = nets.reduce((total, net, i) => total + lengths[i] - net.length, 0);
    if (this.random(2 ** 30) < 2 ** 30 * Math.exp(-growth / temperature)) {
      nets.forEach((net, i) => (net.length = lengths[i]));
      for (const [cell, from] of back) this.mark(from, cell.span, undefined);
      for (const [cell, to] of move) this.mark(to, cell.span, cell);
    } else {
      for (const [cell, from] of back) moveTo(cell, from);
    }
  }

  private fits(cell: Movable, { row, site }: Slot): boolean {
    if (site < 0 || site + cell.span > this.rows[row].length) return false;
    return this.rows[row].slice(site, site + cell.span).every((other) => other === undefined || other === cell);
  }

  private mark({ row, site }: Slot, span: number, cell: Movable | undefined): void {
    this.rows[row].fill(cell, site, site + span);
  }
}

function moveTo({ placed, pins }: Movable, pose: Pose): void {
  Object.assign(placed, pose);
  for (const { net, inCell, index } of pins) net.points[index] = onDie(placed, inCell);
}

function halfPerimeter({ points }: Net): number {
  let [left, bottom, right, top] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const { x, y } of points) {
    left = Math.min(left, x);
    bottom = Math.min(bottom, y);
    right = Math.max(right, x);
    top = Math.max(top, y);
  }
  return right - left + top - bottom;
}

/** Whole numbers below a limit, from a 32-bit xorshift. */
function seededRandom(seed: number): (limit: number) => number {
  let state = seed;
  return (limit) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * limit);
  };
}
