/** A batch of nets as a graph: slabs of metal, the two ends of each via, and terminals. Lengths are layout units. */
import type { NetRects } from "../design/nets/extract.js";
import { sidesOfCut } from "../design/stack.js";
import { merge } from "../geometry/booleans.js";
import { type Box, boxAt, emptyBox, extend, forEachTouch } from "../geometry/rects.js";
import { Interner, IntList, obtain } from "../support/lists.js";
import type { NetBatch } from "./net-batches.js";

/** A group of cuts. Its lower end is the node `end`, and its upper one the next. */
export interface WiringVia {
  layer: number;
  box: Box;
  net: number;
  end: number;
}

/** The `box` of an end or a terminal touches a slab. */
export interface Landing {
  slab: number;
  node: number;
  box: Box;
}

/** The first nodes are the slabs, layer after layer. */
export class Wiring {
  /** For each layer: its horizontal slabs, and the number of the first. */
  readonly slabs: (NetRects & { first: number; polygons: Int32Array })[];
  readonly slabCount: number;
  /** Pairs of slabs that touch, the lower one first. */
  readonly contacts = new IntList();
  readonly vias: WiringVia[] = [];
  readonly landings: Landing[] = [];
  readonly terminals: number[] = [];
  nodeCount = 0;

  constructor({ layers, metal, terminals }: NetBatch) {
    this.slabs = metal.map(({ rects, nets }, layer) => {
      const { slabs, slabOf, polygonOf, polygonCount } = merge(
        layers[layer].kind === "conductor" ? rects : new Int32Array(0),
      );
      const [netOf, first] = [new Int32Array(polygonCount), this.nodeCount];
      slabOf.forEach((slab, rect) => (netOf[polygonOf[slab]] = nets[rect]));
      forEachTouch(
        slabs,
        slabs,
        (a, b) => slabs[4 * a + 3] === slabs[4 * b + 1] && this.contacts.append([first + a, first + b]),
      );
      this.nodeCount += polygonOf.length;
      return { rects: slabs, nets: polygonOf.map((polygon) => netOf[polygon]), first, polygons: polygonOf };
    });
    this.slabCount = this.nodeCount;

    const ids = new Interner<number>();
    terminals.forEach(({ rects, nets: numbers }, layer) =>
      forEachTouch(rects, this.slabs[layer].rects, (i, slab) =>
        this.landings.push({
          slab: this.slabs[layer].first + slab,
          node: this.slabCount + ids.id(numbers[i]),
          box: boxAt(rects, i),
        }),
      ),
    );
    while (this.terminals.length < ids.values.length) this.terminals.push(this.nodeCount++);

    layers.forEach(({ kind }, layer) => {
      if (kind !== "cut") return;
      const [{ below, above }, cuts] = [sidesOfCut(layers, layer), metal[layer]];
      const vias = Array.from(cuts.nets, (net, i) => ({
        layer,
        net,
        box: boxAt(cuts.rects, i),
        end: this.nodeCount + 2 * i,
      }));
      this.nodeCount += 2 * vias.length;
      const landed = new Set(below.flatMap((side) => this.land(vias, cuts, side, 0)));
      if (above >= 0) this.land(vias, cuts, above, 1);
      const isOnDiffusion = below.some((side) => layers[side].kind === "diffusion");
      for (const via of vias) {
        this.vias.push(via);
        if (isOnDiffusion && !landed.has(via)) this.terminals.push(via.end);
      }
    });
  }

  /** The layer, the box and the net of a slab. */
  slabAt(slab: number): { layer: number; box: Box; net: number } {
    const layer = this.slabs.findLastIndex(({ first }) => first <= slab);
    const { rects, nets, first } = this.slabs[layer];
    return { layer, box: boxAt(rects, slab - first), net: nets[slab - first] };
  }

  /** Joins one end of each via to a layer, and returns the vias that are on it. */
  private land(
    vias: WiringVia[],
    { rects, counts }: NetBatch["metal"][number],
    layer: number,
    end: number,
  ): WiringVia[] {
    const slabs = this.slabs[layer];
    const touched = new Map<number, number[]>();
    forEachTouch(
      rects,
      slabs.rects,
      (via, slab) => slabs.nets[slab] === vias[via].net && obtain(touched, via, () => []).push(slab),
    );
    return Array.from(touched, ([via, own]) => {
      const { box } = vias[via];
      // The box around several cuts may take in other parts of the net. Theirs is the polygon that reaches furthest across it.
      const reaches = new Map<number, Box>();
      for (const slab of counts[via] > 1 ? own : []) {
        const { x0, y0, x1, y1 } = boxAt(slabs.rects, slab);
        extend(
          obtain(reaches, slabs.polygons[slab], emptyBox),
          Math.max(x0, box.x0),
          Math.max(y0, box.y0),
          Math.min(x1, box.x1),
          Math.min(y1, box.y1),
        );
      }
      const sizeOf = ({ x0, y0, x1, y1 }: Box) => (x1 - x0) * (y1 - y0);
      const polygon = [...reaches].sort((a, b) => sizeOf(b[1]) - sizeOf(a[1])).at(0)?.[0];
      for (const slab of own)
        if (slabs.polygons[slab] === (polygon ?? slabs.polygons[slab]))
          this.landings.push({ slab: slabs.first + slab, node: vias[via].end + end, box });
      return vias[via];
    });
  }
}
