/**
 * The design rules of a made-up 65 nm-class process. Lengths are nm, which is also the unit of every file written.
 * Gates repeat every 260 nm but sites and tracks every 200 nm, so the gates of abutting cells meet at many pitches.
 */
import type { Box } from "../../dist/core/geometry/rects.js";

export const UNITS_PER_MICRON = 1000;
export const NOTICE = "Synthetic data: Yieldflow's made-up example process. It describes no foundry's technology.";

export const LAYERS = {
  nwell: { gds: 1, width: 400, space: 400 },
  active: { gds: 2, width: 120, space: 110 },
  nimplant: { gds: 3, width: 160, space: 160 },
  pimplant: { gds: 4, width: 160, space: 160 },
  poly: { gds: 5, width: 60, space: 100 },
  contact: { gds: 6, width: 90, space: 110 },
  metal1: { gds: 7, width: 100, space: 90 },
  via1: { gds: 8, width: 90, space: 110 },
  metal2: { gds: 9, width: 100, space: 100 },
  via2: { gds: 10, width: 90, space: 110 },
  metal3: { gds: 11, width: 100, space: 100 },
  via3: { gds: 12, width: 90, space: 110 },
  metal4: { gds: 13, width: 100, space: 100 },
} as const;
export const OUTLINE_LAYER = 100;
export const LABEL_TEXTTYPE = 1;

export type Layer = keyof typeof LAYERS;

/** Bottom up. `VIAS[i]` joins `METALS[i]` to `METALS[i + 1]`. */
export const METALS = ["metal1", "metal2", "metal3", "metal4"] as const;
export const VIAS = ["via1", "via2", "via3"] as const;
export type Metal = (typeof METALS)[number];

export const SITE = { name: "example_site", width: 200, height: 2000 } as const;
export const GATE_LENGTH = LAYERS.poly.width;
export const GATE_PITCH = 260;
/** How far poly runs past the end of a gate. */
export const GATE_END_CAP = 120;
export const TRACK_PITCH = 200;
export const RAIL_WIDTH = 300;
export const CONTACT_ENCLOSURE = { active: 30, poly: 20 } as const;
/** Metal around a via, along and across the metal's direction. */
export const VIA_ENCLOSURE = { along: 30, across: 5 } as const;

export interface Point {
  x: number;
  y: number;
}

export interface Shape extends Box {
  layer: Layer;
}

export function isHorizontal(metal: Metal): boolean {
  return METALS.indexOf(metal) % 2 === 0;
}

/** The routing tracks across a length. They start half a pitch in, so a mirrored cell stays on them. */
export function tracksIn(length: number): number[] {
  return Array.from({ length: length / TRACK_PITCH }, (_, i) => (i + 0.5) * TRACK_PITCH);
}

/** A rectangle by its centre; by default the smallest square the layer allows. */
export function centred(layer: Layer, { x, y }: Point, width: number = LAYERS[layer].width, height = width): Shape {
  return { layer, x0: x - width / 2, y0: y - height / 2, x1: x + width / 2, y1: y + height / 2 };
}

export function viaPad(metal: Metal, at: Point): Shape {
  const along = LAYERS.via1.width + 2 * VIA_ENCLOSURE.along;
  const across = LAYERS.via1.width + 2 * VIA_ENCLOSURE.across;
  return isHorizontal(metal) ? centred(metal, at, along, across) : centred(metal, at, across, along);
}

/** The lower pad, the cut and the upper pad of the default via above `METALS[level]`. */
export function viaShapes(level: number, at: Point): Shape[] {
  return [viaPad(METALS[level], at), centred(VIAS[level], at), viaPad(METALS[level + 1], at)];
}

export function viaName(level: number): string {
  return `${VIAS[level]}_single`;
}

export function viaRuleName(level: number): string {
  return `${VIAS[level]}_array`;
}

/** Whether two shapes may not belong to different nets. */
export function tooClose(a: Shape, b: Shape): boolean {
  const { space } = LAYERS[a.layer];
  return a.layer === b.layer && Math.max(a.x0 - b.x1, b.x0 - a.x1, a.y0 - b.y1, b.y0 - a.y1) < space;
}
