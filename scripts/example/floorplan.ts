/**
 * What is fixed before placement: the die, rows, taps, ports and power grid. Lengths are nm.
 * Rails run between the rows on metal1. Straps cross them on metal4 and reach them through stacks of via arrays.
 */
import { sum } from "../../dist/core/support/lists.js";
import { GROUND, POWER, TAP } from "./cells.js";
import type { Circuit } from "./circuit.js";
import { centred, LAYERS, METALS, type Point, type Shape, SITE, TRACK_PITCH, VIA_ENCLOSURE } from "./process.js";

const UTILISATION = 0.7;
/** Between the rows and the edge of the die. */
export const MARGIN = 5 * TRACK_PITCH;
export const PORT = { layer: "metal3", width: TRACK_PITCH, height: LAYERS.metal3.width } as const;
export const STRAP = { layer: "metal4", width: 800, pairs: 2 } as const;
/** One row of cuts, as wide as a strap with its enclosure. */
export const POWER_VIA = { cuts: 4, enclosure: { x: 55, y: VIA_ENCLOSURE.along } } as const;

export interface Port extends Point {
  net: string;
  direction: "INPUT" | "OUTPUT";
}

export interface Supply {
  net: string;
  /** The y of each rail and the x of each strap. There is a via stack at every crossing. */
  rails: number[];
  straps: number[];
}

export interface Slot {
  row: number;
  site: number;
}

export interface Floorplan {
  rows: number;
  sites: number;
  width: number;
  height: number;
  taps: Slot[];
  ports: Port[];
  supplies: Supply[];
}

export function planFloor({ inputs, outputs, instances }: Circuit): Floorplan {
  const needed = sum(instances.map(({ cell }) => cell.sites)) / UTILISATION;
  const rows = Math.round(Math.sqrt((needed * SITE.width) / SITE.height));
  const sites = Math.ceil(needed / rows);
  const width = sites * SITE.width + 2 * MARGIN;
  const height = rows * SITE.height + 2 * MARGIN;

  // Neighbouring rows share a well, so staggered taps serve each well at twice their own pitch.
  const taps = range(rows).flatMap((row) =>
    (row % 2 === 0 ? [0, 2 / 3] : [1 / 3, 1]).map((at) => ({ row, site: Math.round(at * (sites - TAP.sites)) })),
  );
  const edge = (nets: string[], direction: Port["direction"], x: number): Port[] =>
    nets.map((net, i) => ({ net, direction, x, y: onTrack(((i + 1) * height) / (nets.length + 1)) }));
  const ports = [...edge(inputs, "INPUT", TRACK_PITCH / 2), ...edge(outputs, "OUTPUT", width - TRACK_PITCH / 2)];
  const supplies = [GROUND, POWER].map((net, phase) => ({
    net,
    rails: range(rows + 1)
      .filter((row) => row % 2 === phase)
      .map((row) => originOf({ row, site: 0 }).y),
    straps: range(STRAP.pairs).map((pair) => onTrack(((2 * pair + phase + 0.5) * width) / (2 * STRAP.pairs))),
  }));
  return { rows, sites, width, height, taps, ports, supplies };
}

export function originOf({ row, site }: Slot): Point {
  return { x: MARGIN + site * SITE.width, y: MARGIN + row * SITE.height };
}

/** Odd rows are upside down, so that they share a rail with each neighbour. */
export function isFlipped(row: number): boolean {
  return row % 2 === 1;
}

/** The metal of the straps and their via stacks, which signals must avoid. */
export function powerShapes({ supplies, height }: Floorplan): Shape[] {
  const padHeight = LAYERS.via1.width + 2 * POWER_VIA.enclosure.y;
  return supplies.flatMap(({ rails, straps }) =>
    straps.flatMap((x) => [
      centred(STRAP.layer, { x, y: height / 2 }, STRAP.width, height),
      ...rails.flatMap((y) => METALS.map((metal) => centred(metal, { x, y }, STRAP.width, padHeight))),
    ]),
  );
}

export function range(length: number): number[] {
  return Array.from({ length }, (_, i) => i);
}

function onTrack(position: number): number {
  return (Math.floor(position / TRACK_PITCH) + 0.5) * TRACK_PITCH;
}
