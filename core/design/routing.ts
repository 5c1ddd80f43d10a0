/** The `routing` dataset: wires, vias and fill as the DEF describes them. Lengths are the DEF's integer units. */
import type { Shape, Via, WireRule } from "./technology.js";

/** One item of a route. `mask` is the DEF's `MASK` number as written, or empty. */
export type RouteStep = { mask: string } & (
  | { kind: "point"; x: number; y: number; extension?: number }
  | { kind: "virtual"; x: number; y: number }
  | { kind: "rect"; offsets: number[] }
  | { kind: "via"; via: string; orientation?: number; array?: number[] }
);

/** A run of points and vias that starts on `layer`. */
export interface Route {
  kind: "route";
  /** The DEF text that opens it: `+ ROUTED`, `+ FIXED`, `NEW`, ... */
  lead: string;
  layer: string;
  /** Special wiring only. */
  width?: number;
  /** The rule that sets widths in place of the net's; empty for the layer's default. */
  rule?: string;
  style?: number;
  /** The DEF text between the layer or width and the first point, such as `+ SHAPE STRIPE`. */
  options: string;
  steps: RouteStep[];
}

/** A rectangle or polygon, or a via at each of `points`, of a special net. */
export interface Patch {
  kind: "RECT" | "POLYGON" | "VIA";
  lead: string;
  /** Of the layer, or of the via. */
  name: string;
  options: string;
  orientation?: number;
  points: number[];
}

export type Wire = Route | Patch;

/** A record of `NETS` or `SPECIALNETS`. A net may have one in each. */
export interface NetRecord {
  /** -1 for a `MUSTJOIN` record. */
  net: number;
  special: boolean;
  rule?: string;
  extra: string;
}

/** Net records and their wires are packed: read them with `recordsOf`, make them with `WiringBuilder`. */
export interface Routing {
  packed: Uint8Array;
  words: string[];
  /** The DEF's own vias, each with the text of its definition. */
  vias: (Via & { text: string })[];
  rules: WireRule[];
  /** Pens for wires with a `STYLE`. */
  styles: { id: number; pen: number[] }[];
  fills: Shape[];
  fillVias: { via: string; points: number[] }[];
  /** The nets whose wires were taken away when cells moved, until they are routed again. */
  stale?: number[];
}

export { recordsOf, type StoredRecord, WiringBuilder } from "./packed-wires.js";
