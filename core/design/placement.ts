/** The `floorplan` and `placement` datasets. Lengths are the DEF's integer units. */

export interface Row {
  name: string;
  site: string;
  x: number;
  y: number;
  orientation: number;
  /** `DO columns BY rows`, and `STEP`, where the DEF has them. */
  count?: [columns: number, rows: number];
  step?: [x: number, y: number];
  /** Further DEF text, kept for writing. So are all other fields named `extra`. */
  extra: string;
}

export interface Floorplan {
  unitsPerMicron: number;
  /** Two corners or a polygon; empty if the DEF has no `DIEAREA`. */
  die: number[];
  rows: Row[];
}

/** By DEF name; the first is for an object whose DEF says nothing of its place. */
export const STATUSES = ["", "UNPLACED", "PLACED", "FIXED", "COVER"] as const;

export function isPlaced(status: number): boolean {
  return status >= STATUSES.indexOf("PLACED");
}

export interface PortShape {
  kind: "LAYER" | "POLYGON" | "VIA";
  /** Of the layer, or of the via. */
  name: string;
  points: number[];
  extra: string;
}

/** Shapes, and the place and orientation of their origin. */
export interface PortGeometry {
  status: number;
  x: number;
  y: number;
  orientation: number;
  shapes: PortShape[];
}

export interface PortPlacement {
  geometry: PortGeometry[];
  /** Whether the DEF says `+ PORT`, which it need not for a single one. */
  usesPorts: boolean;
  extra: string;
}

/** One row for each instance of the netlist. (x, y) is the lower left corner of the outline after turning. */
export interface Placement {
  x: Int32Array;
  y: Int32Array;
  /** Index into `ORIENTATIONS`. */
  orientation: Uint8Array;
  /** Index into `STATUSES`. */
  status: Uint8Array;
  /** Index into `extras`. */
  extra: Int32Array;
  extras: string[];
  /** One for each port of the netlist. */
  ports: PortPlacement[];
}

export const DEF_PARTS = ["DIEAREA", "ROW", "VIAS", "COMPONENTS", "PINS", "SPECIALNETS", "NETS"] as const;
export type DefPart = (typeof DEF_PARTS)[number];

/** The `def` dataset: all of a DEF that no other dataset holds, so that writing it back loses nothing. */
export interface DefFrame {
  /** The file in order: text as it was, and the places of the parts that are written from other datasets. */
  outline: (string | { part: DefPart })[];
  /** Comments inside those parts, each with the number of the record that it belongs before. */
  comments: { part: DefPart; record: number; text: string }[];
}
