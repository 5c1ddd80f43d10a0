/**
 * Draws a DEF's wires, pins and fill into a layout. `RoutePen` says what metal a route stands for. Those that are only
 * vias and straight wires, nearly all, are drawn here from their packed form, with no object made for each.
 */
import { oriented, type Transform } from "../../geometry/transform.js";
import { obtain } from "../../support/lists.js";
import type { PlacedDesign } from "../datasets.js";
import { forEachLooseMetal, type MetalVisitor, RoutePen } from "../metal.js";
import { FLAT_STEP, type FlatRoute, forEachWire, POINT, RECT, VIA } from "../packed-wires.js";
import type { NetRecord } from "../routing.js";
import type { Shape } from "../technology.js";
import type { LayoutBuilder, ShapeList } from "./layout.js";

/** A layer, for the wires of one rule. Lengths are DEF units. */
interface Track {
  name: string;
  rule: string | undefined;
  /** In the stack, or -1. */
  layer: number;
  halfHorizontal: number;
  halfVertical: number;
  /** By the word of a via: its master, and the track beyond it. */
  vias: ({ master: number; beyond: Track } | undefined)[];
}

export type Draw = (list: ShapeList, shapes: Shape[], how: { by: number; transform: Transform; pin?: number }) => void;

export interface Canvas {
  builder: LayoutBuilder;
  layerOf: ReadonlyMap<string, number>;
  vias: ReadonlyMap<string, Shape[]>;
  draw: Draw;
  /** Layout units in a DEF unit. */
  scale: number;
}

export function drawMetal(design: PlacedDesign, canvas: Canvas): void {
  const painter = new Painter(design, canvas);
  forEachWire(design.routing, {
    flat: (route, record) => painter.drawFlat(route, record),
    other: (wire, record) => painter.pen.drawWire(wire, record),
  });
  forEachLooseMetal(design, painter);
}

class Painter implements MetalVisitor {
  readonly pen: RoutePen;
  private readonly words: string[];
  private readonly viaMasters = new Map<string, number[]>();
  private readonly tracks = new Map<string | undefined, Map<string, Track>>();
  /** Those with no rule, by the word of their layer. */
  private readonly usualTracks: (Track | undefined)[];

  constructor(
    design: PlacedDesign,
    private readonly canvas: Canvas,
  ) {
    this.pen = new RoutePen(design, this);
    this.words = design.routing.words;
    this.usualTracks = this.words.map(() => undefined);
  }

  shape(name: string, points: number[], net: number): void {
    const { builder, layerOf, scale } = this.canvas;
    const layer = layerOf.get(name);
    if (layer !== undefined) builder.top.add(points, scale, layer, net);
  }

  via(name: string, { x, y, orientation }: { x: number; y: number; orientation: number }, net: number): void {
    const { builder, scale } = this.canvas;
    builder.placeOn(this.masterOf(name, orientation), x * scale, y * scale, net);
  }

  /** Returns false, and draws nothing, if the route has a slanted wire, or a special one that is more than one plain segment. */
  drawFlat({ head, steps, count }: FlatRoute, { net, rule }: NetRecord): boolean {
    const end = FLAT_STEP * count;
    for (let at = FLAT_STEP, last = 0; at < end; at += FLAT_STEP) {
      if (steps[at] !== POINT) continue;
      const turns = Number(steps[at + 1] !== steps[last + 1]) + Number(steps[at + 2] !== steps[last + 2]);
      if (turns === 2) return false;
      if (head.width !== undefined && !(head.width > 0 && count === 2 && turns === 1 && !steps[3] && !steps[at + 3]))
        return false;
      last = at;
    }

    const { words, canvas } = this;
    const ownRule = head.rule < 0 ? rule : words[head.rule];
    let track =
      ownRule === undefined
        ? (this.usualTracks[head.layer] ??= this.trackOf(words[head.layer], undefined))
        : this.trackOf(words[head.layer], ownRule);
    for (let at = FLAT_STEP, here = 0; at < end; at += FLAT_STEP) {
      const x = steps[here + 1];
      const y = steps[here + 2];
      if (steps[at] === VIA) {
        const { master, beyond } = (track.vias[steps[at + 1]] ??= this.viaOf(track, words[steps[at + 1]]));
        canvas.builder.placeOn(master, x * canvas.scale, y * canvas.scale, net);
        track = beyond;
      } else if (steps[at] === RECT)
        this.box(track, x + steps[at + 1], y + steps[at + 2], x + steps[at + 3], y + steps[at + 4], net);
      else {
        const forward = x <= steps[at + 1] && y <= steps[at + 2];
        const a = forward ? here : at;
        const b = forward ? at : here;
        const horizontal = y === steps[at + 2];
        const usual = horizontal ? track.halfHorizontal : track.halfVertical;
        const half = head.width === undefined ? usual : head.width / 2;
        const reach = head.width === undefined ? usual : 0;
        const before = steps[a + 3] ? steps[a + 4] : reach;
        const after = steps[b + 3] ? steps[b + 4] : reach;
        if (horizontal) this.box(track, steps[a + 1] - before, y - half, steps[b + 1] + after, y + half, net);
        else this.box(track, x - half, steps[a + 2] - before, x + half, steps[b + 2] + after, net);
        here = at;
      }
    }
    return true;
  }

  private box({ layer }: Track, ax: number, ay: number, bx: number, by: number, net: number): void {
    const { builder, scale } = this.canvas;
    if (layer >= 0)
      builder.top.addBox(
        Math.round(ax * scale),
        Math.round(ay * scale),
        Math.round(bx * scale),
        Math.round(by * scale),
        layer,
        net,
      );
  }

  private trackOf(name: string, rule: string | undefined): Track {
    return obtain(
      obtain(this.tracks, rule, () => new Map<string, Track>()),
      name,
      () => ({
        name,
        rule,
        layer: this.canvas.layerOf.get(name) ?? -1,
        halfHorizontal: this.pen.widthOf(name, rule, "horizontal") / 2,
        halfVertical: this.pen.widthOf(name, rule, "vertical") / 2,
        vias: [],
      }),
    );
  }

  private viaOf({ name, rule }: Track, via: string): { master: number; beyond: Track } {
    return { master: this.masterOf(via, 0), beyond: this.trackOf(this.pen.layerAfter(via, name), rule) };
  }

  private masterOf(via: string, orientation: number): number {
    const { builder, vias, draw, scale } = this.canvas;
    return (obtain(this.viaMasters, via, () => [])[orientation] ??= builder.addMaster((list) =>
      draw(list, vias.get(via) ?? [], { by: scale, transform: oriented(orientation), pin: 0 }),
    ));
  }
}
