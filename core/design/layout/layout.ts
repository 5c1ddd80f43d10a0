/**
 * A layout as analyses want it, whether it came from a DEF or a GDS: rectangles on one integer grid, most of them
 * in masters that are placed many times. It is never flattened as a whole; tiles are.
 */
import { fracture, isRectangle, stairsOf } from "../../geometry/polygon.js";
import { type Box, COORDINATE_LIMIT, emptyBox, extend, type Rects } from "../../geometry/rects.js";
import { orientBox, oriented, type Transform } from "../../geometry/transform.js";
import { listIn, withLists } from "../../support/bulk/long-list.js";
import { ParkedList } from "../../support/bulk/parked.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import { InputError } from "../../support/errors.js";
import { IntList } from "../../support/lists.js";
import type { StackLayer } from "../stack.js";

/** `SHAPE` integers a rectangle: x0, y0, x1, y1, its layer in the stack, and its label or -1. */
export type Shapes = Int32Array;
export const SHAPE = 6;

/** Shapes in one orientation. Their labels are pin numbers, below `pinCount`. */
export interface Master {
  shapes: Shapes;
  bounds: Box;
  pinCount: number;
}

/** Its `identity` is plain data that differs whenever a name does. */
export type Namer = ((number: number) => string) & { identity?: () => unknown };

export interface Layout {
  name: string;
  unitsPerMicron: number;
  layers: StackLayer[];
  die: Rects;
  /** Around the die and every shape. */
  bounds: Box;
  masters: Master[];
  /** Four integers each: master, x, y, and where the labels of its pins start in `pinLabels`. These three may be long lists. */
  instances: Int32Array;
  pinLabels: Int32Array;
  shapes: Shapes;
  /** The number of rectangles, if it were flattened. */
  size: number;
  /** Shapes with one label are one net. Labels below `netCount` are nets of the design; the rest are loose pins. */
  labels: { netCount: number; nameOf: Namer };
  /** Texts that name the net under them. They join nothing. */
  texts: { text: string; layer: number; x: number; y: number }[];
  /** The ports, and the pins of cells whose transistors are not drawn. The shapes of each have one label. `inParts` gives some at a time. */
  terminals: (() => Shapes) & { inParts?: () => Iterable<Shapes> };
  /** How far an edge may lie from where it was drawn; 0 if all are parallel to an axis. */
  edgeError: number;
}

/** Above this a master is not worth sharing: every tile that it touches would have to carry all of it. */
export const LARGEST_MASTER = 4096;
const MOST_INSTANCES = 100_000_000;
/** On the slanted edges of one polygon. */
export const MOST_STAIRS = 2_000_000;
const MOST_STAIRS_IN_ALL = 200_000_000;

const constant = (label: number) => () => label;

/** Turns polygons into `Shapes`. */
export class ShapeList {
  readonly list: IntList;
  readonly bounds = emptyBox();
  pinCount = 0;
  private readonly pieces = new IntList();

  /** `list` is only the end of `all`, if that is parked. */
  constructor(
    private readonly owner: LayoutBuilder,
    readonly all = new ParkedList(),
  ) {
    this.list = all.end;
  }

  /** It must have area, and the caller sees to `bounds`. */
  push(x0: number, y0: number, x1: number, y1: number, layer: number, label: number): void {
    this.list.push3(x0, y0, x1);
    this.list.push3(y1, layer, label);
    this.all.relieve();
  }

  /** `points` are a rectangle or a polygon; they are multiplied by `scale` and rounded. */
  add(points: ArrayLike<number>, scale: number, layer: number, label = -1): void {
    const rounded: number[] = [];
    for (let i = 0; i < points.length; i++) rounded.push(Math.round(points[i] * scale));
    if (rounded.length === 4 || isRectangle(rounded))
      return this.addBox(
        rounded[0],
        rounded[1],
        rounded[rounded.length / 2],
        rounded[rounded.length / 2 + 1],
        layer,
        label,
      );
    for (let i = 0; i < rounded.length; i += 2) extend(this.bounds, rounded[i], rounded[i + 1]);
    this.owner.checkRange(this.bounds);
    this.owner.checkStairs(rounded);

    const { pieces } = this;
    pieces.length = 0;
    if (fracture(rounded, this.owner.step, pieces)) this.owner.slanted = true;
    for (let i = 0, { data } = pieces; i < pieces.length; i += 4)
      this.push(data[i], data[i + 1], data[i + 2], data[i + 3], layer, label);
    this.pinCount = Math.max(this.pinCount, label + 1);
  }

  /** Between two opposite corners, which are on the layout's grid. */
  addBox(ax: number, ay: number, bx: number, by: number, layer: number, label: number): void {
    const x0 = Math.min(ax, bx);
    const y0 = Math.min(ay, by);
    const x1 = Math.max(ax, bx);
    const y1 = Math.max(ay, by);
    this.cover(x0, y0, x1, y1);
    this.pinCount = Math.max(this.pinCount, label + 1);
    if (x0 < x1 && y0 < y1) this.push(x0, y0, x1, y1, layer, label);
  }

  cover(x0: number, y0: number, x1: number, y1: number): void {
    const { bounds } = this;
    if (x0 >= bounds.x0 && y0 >= bounds.y0 && x1 <= bounds.x1 && y1 <= bounds.y1) return;
    extend(bounds, x0, y0, x1, y1);
    this.owner.checkRange(bounds);
  }
}

function turned(from: Shapes, { xx, xy, yx, yy }: Transform): Shapes {
  const shapes = from.slice();
  // Each side comes from one side of the original, with its sign or the other.
  const [a, b] = [xx + xy, yx + yy];
  const [left, bottom] = [(xx === 0 ? 1 : 0) + (a < 0 ? 2 : 0), (yx === 0 ? 1 : 0) + (b < 0 ? 2 : 0)];
  for (let at = 0; at < shapes.length; at += SHAPE) {
    shapes[at] = a * from[at + left];
    shapes[at + 1] = b * from[at + bottom];
    shapes[at + 2] = a * from[at + (left ^ 2)];
    shapes[at + 3] = b * from[at + (bottom ^ 2)];
  }
  return shapes;
}

export class LayoutBuilder {
  readonly top: ShapeList;
  /** The height of a stair on a slanted edge. */
  readonly step: number;
  slanted = false;
  private readonly masters: Master[] = [];
  private readonly instances: ParkedList;
  private readonly pinLabels: ParkedList;
  private size = 0;
  private stairs = 0;

  /** `edgeStep` is in µm. With a `shelf`, the layout lasts only as long as that. */
  constructor(
    readonly unitsPerMicron: number,
    edgeStep: number,
    shelf?: Shelf,
  ) {
    const scratch = shelf?.scratch();
    this.top = new ShapeList(this, new ParkedList(scratch));
    [this.instances, this.pinLabels] = [new ParkedList(scratch), new ParkedList(scratch)];
    this.step = Math.max(2, Math.round(edgeStep * unitsPerMicron));
  }

  /** Returns the master's number, or -1 if `draw` drew nothing. */
  addMaster(draw: (shapes: ShapeList) => void): number {
    const shapes = new ShapeList(this);
    draw(shapes);
    if (shapes.list.length === 0) return -1;
    return this.masters.push({ shapes: shapes.list.toArray(), bounds: shapes.bounds, pinCount: shapes.pinCount }) - 1;
  }

  /** A master in another of the eight orientations. */
  addTurned(master: number, orientation: number): number {
    if (master < 0) return -1;
    const { shapes: own, bounds, pinCount } = this.masters[master];
    const shapes = turned(own, oriented(orientation));
    return this.masters.push({ shapes, bounds: orientBox(orientation, bounds), pinCount }) - 1;
  }

  /** `labelOf` is asked once for each pin, in order. */
  place(master: number, x: number, y: number, labelOf: (pin: number) => number = () => -1): void {
    if (master < 0) return;
    if (!this.share(master, x, y)) return this.copy(master, x, y, labelOf);
    for (let pin = 0; pin < this.masters[master].pinCount; pin++) this.pinLabels.end.push(labelOf(pin));
  }

  /** With one label on all its pins. */
  placeOn(master: number, x: number, y: number, label: number): void {
    if (master < 0) return;
    if (!this.share(master, x, y)) return this.copy(master, x, y, constant(label));
    for (let pin = 0; pin < this.masters[master].pinCount; pin++) this.pinLabels.end.push(label);
  }

  /** Adds an instance, unless the master is too large to share. */
  private share(master: number, x: number, y: number): boolean {
    const { shapes, bounds } = this.masters[master];
    this.top.cover(bounds.x0 + x, bounds.y0 + y, bounds.x1 + x, bounds.y1 + y);
    if (this.instances.length >= 4 * MOST_INSTANCES)
      throw new InputError(`the layout has more than ${MOST_INSTANCES} placed cells`);
    if (shapes.length > SHAPE * LARGEST_MASTER) return false;
    this.size += shapes.length / SHAPE;
    this.instances.end.push4(master, x, y, this.pinLabels.length);
    this.instances.relieve();
    this.pinLabels.relieve();
    return true;
  }

  private copy(master: number, x: number, y: number, labelOf: (pin: number) => number): void {
    const { shapes, pinCount } = this.masters[master];
    const labels = new Int32Array(pinCount).map((_, pin) => labelOf(pin));
    for (let at = 0; at < shapes.length; at += SHAPE) {
      const label = shapes[at + 5] < 0 ? -1 : labels[shapes[at + 5]];
      this.top.push(shapes[at] + x, shapes[at + 1] + y, shapes[at + 2] + x, shapes[at + 3] + y, shapes[at + 4], label);
    }
  }

  checkStairs(points: number[]): void {
    const stairs = stairsOf(points, this.step);
    if ((this.stairs += stairs) <= MOST_STAIRS_IN_ALL && stairs <= MOST_STAIRS) return;
    const place = points.slice(0, 2).map((value) => value / this.unitsPerMicron);
    throw new InputError(`the slanted edges of the shape at ${place.join(", ")} µm take too many stairs`, {
      hint: `A shape may have ${MOST_STAIRS}, and a layout ${MOST_STAIRS_IN_ALL}. Check it, or raise edge_step.`,
    });
  }

  checkRange({ x0, y0, x1, y1 }: Box): void {
    if (Math.max(-x0, -y0, x1, y1) <= COORDINATE_LIMIT) return;
    const limit = Math.floor(COORDINATE_LIMIT / this.unitsPerMicron);
    throw new InputError(
      `a shape lies more than ${limit} µm from the origin, the most that a grid of 1/${this.unitsPerMicron} µm allows`,
      {
        hint: "Move the layout to the origin, or check the files' units.",
      },
    );
  }

  /** `die` is a rectangle or a polygon, on the layout's grid. */
  build(
    die: number[],
    rest: Pick<Layout, "name" | "layers" | "labels" | "texts"> & Partial<Pick<Layout, "terminals">>,
  ): Layout {
    const outline = new ShapeList(this);
    outline.add(die, 1, 0);
    const bounds = { ...this.top.bounds };
    extend(bounds, outline.bounds.x0, outline.bounds.y0, outline.bounds.x1, outline.bounds.y1);
    const layout = {
      terminals: () => new Int32Array(0),
      ...rest,
      unitsPerMicron: this.unitsPerMicron,
      die: outline.list.toArray().filter((_, i) => i % SHAPE < 4),
      bounds,
      masters: this.masters,
      size: this.size + this.top.all.length / SHAPE,
      edgeError: this.slanted ? this.step / 2 + 1 : 0,
    };
    const { instances, pinLabels, top } = this;
    return withLists(layout, {
      instances: instances.finish(),
      pinLabels: pinLabels.finish(),
      shapes: top.all.finish(),
    });
  }
}

/** The rectangles of each layer, of the masters and shapes whose boxes are `wanted`. For a small layout, or a small part. */
export function flatLayers(layout: Layout, wanted?: (box: Box) => boolean): Rects[] {
  const lists = layout.layers.map(() => new IntList());
  for (const [rows] of listIn(layout, "instances").windows(4)) {
    for (let at = 0; at < rows.length; at += 4) {
      const { shapes, bounds } = layout.masters[rows[at]];
      const x = rows[at + 1];
      const y = rows[at + 2];
      if (wanted?.({ x0: bounds.x0 + x, y0: bounds.y0 + y, x1: bounds.x1 + x, y1: bounds.y1 + y }) ?? true)
        addToLayers(lists, shapes, x, y);
    }
  }
  for (const [shapes] of listIn(layout, "shapes").windows(SHAPE)) addToLayers(lists, shapes, 0, 0, wanted);
  return lists.map((list) => list.view());
}

function addToLayers(lists: IntList[], shapes: Shapes, x: number, y: number, wanted?: (box: Box) => boolean): void {
  for (let at = 0; at < shapes.length; at += SHAPE) {
    const x0 = shapes[at] + x;
    const y0 = shapes[at + 1] + y;
    const x1 = shapes[at + 2] + x;
    const y1 = shapes[at + 3] + y;
    if (!wanted || wanted({ x0, y0, x1, y1 })) lists[shapes[at + 4]].push4(x0, y0, x1, y1);
  }
}
