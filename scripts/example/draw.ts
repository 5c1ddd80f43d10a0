/**
 * A cell's description to its layout, in nm. Wells, diffusion and gates follow from the order of the transistors.
 * The maze router then joins gates, diffusions and one via landing for each pin. Room that is left over goes to
 * further diffusion contacts and to taller pins.
 */
import { obtain } from "../../dist/core/support/lists.js";
import { CellGrid, FIELD_TRACKS, METAL_TRACKS } from "./cell-grid.js";
import { type Cell, GROUND, type Polarity, POWER, signalPinsOf, type Transistor, transistorsOf } from "./cells.js";
import { routeNets, type Terminal, type Tree } from "./maze.js";
import {
  centred,
  CONTACT_ENCLOSURE,
  GATE_END_CAP,
  GATE_LENGTH,
  GATE_PITCH,
  type Layer,
  LAYERS,
  type Point,
  RAIL_WIDTH,
  type Shape,
  SITE,
  TRACK_PITCH,
} from "./process.js";
import { coalesced, spanning, withoutNotches } from "./shapes.js";

export interface CellLayout {
  cell: Cell;
  width: number;
  /** Wells, implants and diffusion. */
  base: Shape[];
  /** Poly, cuts and metal, by net. */
  nets: Map<string, Shape[]>;
  /** By signal pin, the track crossings at which a via1 fits inside the pin. */
  landings: Map<string, Point[]>;
}

/** The metal1 nodes over one source or drain, starting at the rail's side. */
interface Diffusion {
  net: string;
  sites: Point[];
}

const WELL_EDGE = 900;
const WELL_OVERHANG = 120;
/** From the rail's centre to the diffusion. A wider transistor grows towards the middle of the cell. */
const ACTIVE_INSET = 220;
/** From the centre of a contact to the edge of the diffusion. */
const CONTACT_REACH = LAYERS.contact.width / 2 + CONTACT_ENCLOSURE.active;
const RAIL_Y: Record<string, number> = { [GROUND]: 0, [POWER]: SITE.height };

export function drawCell(cell: Cell): CellLayout {
  const width = cell.sites * SITE.width;
  const layout: CellLayout = { cell, width, base: [], nets: new Map(), landings: new Map() };
  const [x0, x1] = [-WELL_OVERHANG, width + WELL_OVERHANG];
  layout.base.push({ layer: "nwell", x0, y0: WELL_EDGE, x1, y1: SITE.height + WELL_OVERHANG });
  for (const [net, y] of Object.entries(RAIL_Y))
    add(layout, net, centred("metal1", { x: width / 2, y }, width, RAIL_WIDTH));

  if (cell.role === "tap") drawTaps(layout);
  else layout.base.push(band(layout, "nimplant", 0, WELL_EDGE), band(layout, "pimplant", WELL_EDGE, SITE.height));
  if (cell.islands.length > 0) drawCircuit(layout);

  layout.base = coalesced(layout.base);
  for (const [net, shapes] of layout.nets) layout.nets.set(net, withoutNotches(coalesced(shapes)));
  return layout;
}

/** Each tap is diffusion in a window of the opposite implant, tied to its rail. */
function drawTaps(layout: CellLayout): void {
  const x = layout.width / 2;
  const taps = [
    { net: GROUND, polarity: "n", width: 360, around: "nimplant", inside: "pimplant", from: 0, to: WELL_EDGE },
    { net: POWER, polarity: "p", width: 560, around: "pimplant", inside: "nimplant", from: WELL_EDGE, to: SITE.height },
  ] as const;
  for (const tap of taps) {
    const { y0, y1 } = stripOf(tap);
    const [low, high] = [y0 - 60, y1 + 60];
    layout.base.push(
      { layer: "active", x0: x - CONTACT_REACH, y0, x1: x + CONTACT_REACH, y1 },
      band(layout, tap.around, tap.from, low),
      band(layout, tap.inside, low, high),
      band(layout, tap.around, high, tap.to),
    );
    for (const site of contactSites(tap, x)) add(layout, tap.net, centred("contact", site), strapTo(tap.net, site));
  }
}

function drawCircuit(layout: CellLayout): void {
  const { cell } = layout;
  const transistors = transistorsOf(cell);
  const xOf = (column: number): number => cell.margin + column * GATE_PITCH;
  const columns = Array.from({ length: Math.max(...transistors.map(({ column }) => column)) + 1 }, (_, i) => i);
  const grid = new CellGrid(layout.width, columns.map(xOf));

  const terminals = new Map<string, Terminal[]>();
  const need = (net: string, terminal: Terminal): number => obtain(terminals, net, () => []).push(terminal);
  const diffusions = new Map<string, Diffusion>();
  for (const transistor of transistors) {
    const { polarity, source, gate, drain, column } = transistor;
    need(gate, [grid.id("poly", drawTransistor(layout, transistor, xOf(column)))]);
    diffusions.set(`${polarity} ${column}`, { net: source, sites: contactSites(transistor, xOf(column - 0.5)) });
    diffusions.set(`${polarity} ${column + 1}`, { net: drain, sites: contactSites(transistor, xOf(column + 0.5)) });
  }
  const supplies: Diffusion[] = [];
  for (const diffusion of diffusions.values()) {
    if (diffusion.net in RAIL_Y) supplies.push(diffusion);
    else
      need(
        diffusion.net,
        diffusion.sites.map((site) => grid.id("metal1", site)),
      );
  }
  const landings = grid.select(({ kind }) => kind === "landing");
  for (const pin of signalPinsOf(cell)) need(pin, landings);

  // A net with one terminal is the diffusion between two transistors in series, and needs no contact.
  const nets = [...terminals].filter(([, ends]) => ends.length > 1);
  // To the router a supply contact is a net that goes nowhere, and so only holds its place.
  for (const { net, sites } of supplies) {
    const contact = [grid.id("metal1", sites[0])];
    nets.push([net, [contact, contact]]);
    add(layout, net, strapTo(net, sites[0]));
  }
  const wiring = new Wiring(layout, grid);
  routeNets(
    grid.nodes,
    nets.map(([, ends]) => ends),
  ).forEach((tree, i) => wiring.draw(nets[i][0], tree));
  for (const diffusion of diffusions.values()) wiring.addContacts(diffusion);
  for (const pin of signalPinsOf(cell)) wiring.addLandings(pin);
}

/** Draws the diffusion and the gate, and returns the point on the nearest field track at which the gate's poly ends. */
function drawTransistor(layout: CellLayout, transistor: Transistor, x: number): Point {
  const { y0, y1 } = stripOf(transistor);
  const reach = GATE_PITCH / 2 + CONTACT_REACH;
  layout.base.push({ layer: "active", x0: x - reach, y0, x1: x + reach, y1 });
  const end = { x, y: transistor.polarity === "n" ? Math.min(...FIELD_TRACKS) : Math.max(...FIELD_TRACKS) };
  const gate = centred("poly", { x, y: (y0 + y1) / 2 }, GATE_LENGTH, y1 - y0 + 2 * GATE_END_CAP);
  add(layout, transistor.gate, spanning(gate, centred("poly", end)));
  return end;
}

/** Turns the router's trees into shapes, and keeps track of which net has which node. */
class Wiring {
  private readonly owners = new Map<number, string>();

  constructor(
    private readonly layout: CellLayout,
    private readonly grid: CellGrid,
  ) {}

  draw(net: string, { nodes, edges }: Tree): void {
    for (const [a, b] of edges) {
      if (this.grid.nodes[a].kind === this.grid.nodes[b].kind) this.join(net, a, b);
    }
    for (const id of nodes) {
      const { kind, shapes } = this.grid.nodes[id];
      this.owners.set(id, net);
      add(this.layout, net, ...(kind === "landing" ? shapes.slice(0, 1) : shapes));
    }
  }

  addContacts({ net, sites }: Diffusion): void {
    const column = sites.map((site) => this.grid.id("metal1", site));
    for (const id of this.spread(net, column)) add(this.layout, net, centred("contact", this.grid.nodes[id]));
  }

  /** Makes a pin up to three tracks tall, so that the block router has a choice. */
  addLandings(pin: string): void {
    const { grid } = this;
    const landing = grid.nodes[grid.select(({ kind }, id) => kind === "landing" && this.owners.get(id) === pin)[0]];
    const column = grid.select(
      ({ kind, x, y }) => kind === "landing" && x === landing.x && Math.abs(y - landing.y) <= TRACK_PITCH,
    );
    this.layout.landings.set(
      pin,
      this.spread(pin, column).map((id) => ({ x: landing.x, y: grid.nodes[id].y })),
    );
  }

  /** Extends a net up and down a column of nodes as far as other nets allow, and returns the part that it then has. */
  private spread(net: string, column: number[]): number[] {
    const isFree = (id: number): boolean =>
      this.grid.nodes[id].clashes.every((other) => (this.owners.get(other) ?? net) === net);
    for (const order of [column, column.toReversed()]) {
      for (let i = 1; i < order.length; i++) {
        if (this.owners.get(order[i - 1]) !== net || !isFree(order[i])) continue;
        this.owners.set(order[i], net);
        this.join(net, order[i - 1], order[i]);
      }
    }
    return column.filter((id) => this.owners.get(id) === net);
  }

  private join(net: string, a: number, b: number): void {
    add(this.layout, net, spanning(this.grid.nodes[a].shapes[0], this.grid.nodes[b].shapes[0]));
  }
}

interface Strip {
  polarity: Polarity;
  width: number;
}

function stripOf({ polarity, width }: Strip): { y0: number; y1: number } {
  const y0 = polarity === "n" ? ACTIVE_INSET : SITE.height - ACTIVE_INSET - width;
  return { y0, y1: y0 + width };
}

function contactSites(strip: Strip, x: number): Point[] {
  const { y0, y1 } = stripOf(strip);
  const sites = METAL_TRACKS.filter((y) => y - CONTACT_REACH >= y0 && y + CONTACT_REACH <= y1).map((y) => ({ x, y }));
  return strip.polarity === "n" ? sites : sites.reverse();
}

function strapTo(supply: string, site: Point): Shape {
  return spanning(centred("metal1", site), centred("metal1", { x: site.x, y: RAIL_Y[supply] }));
}

function band({ width }: CellLayout, layer: Layer, y0: number, y1: number): Shape {
  return { layer, x0: 0, y0, x1: width, y1 };
}

function add({ nets }: CellLayout, net: string, ...shapes: Shape[]): void {
  obtain(nets, net, () => []).push(...shapes);
}
