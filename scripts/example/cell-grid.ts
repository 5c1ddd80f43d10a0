/**
 * The routing graph inside a cell: field poly between the two diffusion strips, metal1 on eight tracks, and metal2
 * jumpers as a last resort. Gate columns and metal2 tracks have different pitches, so the grid is irregular. Each node
 * therefore carries the shapes that using it draws, and two nodes clash if those break a spacing rule.
 */
import type { MazeNode } from "./maze.js";
import {
  centred,
  CONTACT_ENCLOSURE,
  GATE_PITCH,
  LAYERS,
  type Point,
  type Shape,
  SITE,
  tooClose,
  tracksIn,
  viaPad,
  viaShapes,
} from "./process.js";

/** The tracks that the rails leave free, and those of them on which a contact head clears both diffusion strips. */
export const METAL_TRACKS = tracksIn(SITE.height).slice(1, -1);
export const FIELD_TRACKS = [700, 900, 1100];

/** A head joins poly to metal1, and a via metal1 to metal2. A landing keeps room for the block router's via. */
export type NodeKind = "poly" | "head" | "metal1" | "via" | "metal2" | "landing";

export interface CellNode extends MazeNode {
  kind: NodeKind;
  shapes: Shape[];
}

const HEAD_SIZE = LAYERS.contact.width + 2 * CONTACT_ENCLOSURE.poly;
/** Half a space from the border keeps metal legal beside any neighbour. */
const METAL_INSET = (LAYERS.metal1.width + LAYERS.metal1.space) / 2;
const HEAD_COST = 300;
const VIA_COST = 3000;

export class CellGrid {
  readonly nodes: CellNode[] = [];
  private readonly ids = new Map<string, number>();

  constructor(width: number, gateColumns: number[]) {
    const viaColumns = tracksIn(width).slice(1, -1);
    const halfPitches = gateColumns.flatMap((x) => [-2, -1, 0, 1, 2].map((step) => x + (step * GATE_PITCH) / 2));
    const metalColumns = [...new Set([...halfPitches, ...viaColumns])]
      .filter((x) => x >= METAL_INSET && x <= width - METAL_INSET)
      .sort((a, b) => a - b);
    this.addMesh("poly", gateColumns, FIELD_TRACKS, { x: 2, y: 1 });
    this.addMesh("metal1", metalColumns, METAL_TRACKS, { x: 1, y: 1 });
    for (const x of viaColumns) this.addMesh("metal2", [x], METAL_TRACKS, { x: 1, y: 2 });

    for (const at of crossings(gateColumns, FIELD_TRACKS)) {
      this.add("head", at, [centred("poly", at, HEAD_SIZE), centred("contact", at)], ["poly", "metal1"], HEAD_COST);
    }
    for (const at of crossings(viaColumns, METAL_TRACKS)) {
      this.add("via", at, viaShapes(0, at), ["metal1", "metal2"], VIA_COST);
      this.add("landing", at, [viaPad("metal1", at), viaPad("metal2", at)], ["metal1"]);
    }
    for (const node of this.nodes) {
      node.clashes = this.select((other) => other.shapes.some((a) => node.shapes.some((b) => tooClose(a, b))));
    }
  }

  id(kind: NodeKind, { x, y }: Point): number {
    const id = this.ids.get(`${kind} ${x} ${y}`);
    if (id === undefined) throw new Error(`the cell has no ${kind} node at (${x}, ${y})`);
    return id;
  }

  select(wanted: (node: CellNode, id: number) => boolean): number[] {
    return [...this.nodes.keys()].filter((id) => wanted(this.nodes[id], id));
  }

  /** `rate` is the cost of a nm of wire in each direction. */
  private addMesh(layer: "poly" | "metal1" | "metal2", xs: number[], ys: number[], rate: Point): void {
    xs.forEach((x, i) =>
      ys.forEach((y, j) => {
        const id = this.add(layer, { x, y }, [centred(layer, { x, y })]);
        if (i > 0) this.link(id, this.id(layer, { x: xs[i - 1], y }), rate.x * (x - xs[i - 1]));
        if (j > 0) this.link(id, this.id(layer, { x, y: ys[j - 1] }), rate.y * (y - ys[j - 1]));
      }),
    );
  }

  private add(kind: NodeKind, at: Point, shapes: Shape[], joins: NodeKind[] = [], cost = 0): number {
    const id = this.nodes.push({ kind, ...at, shapes, steps: [], clashes: [] }) - 1;
    this.ids.set(`${kind} ${at.x} ${at.y}`, id);
    for (const other of joins) this.link(id, this.id(other, at), cost / joins.length);
    return id;
  }

  private link(a: number, b: number, cost: number): void {
    this.nodes[a].steps.push({ to: b, cost });
    this.nodes[b].steps.push({ to: a, cost });
  }
}

function crossings(xs: number[], ys: number[]): Point[] {
  return xs.flatMap((x) => ys.map((y) => ({ x, y })));
}
