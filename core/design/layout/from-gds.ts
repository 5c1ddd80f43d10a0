/** A GDS hierarchy as a `Layout`. */
import { isRectangle } from "../../geometry/polygon.js";
import { boundsOf, cornersOf, extend } from "../../geometry/rects.js";
import { compose, orientationOf, oriented, type Transform, transformPoints } from "../../geometry/transform.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import { InputError } from "../../support/errors.js";
import { obtain } from "../../support/lists.js";
import { arrayPoint, forEachPlacement, forEachShape, type GdsCell, gdsKey, type GdsLibrary } from "../gds.js";
import type { StackLayer } from "../stack.js";
import { checkDrawn, checkPolygon, GdsBulk } from "./gds-bulk.js";
import { GdsHierarchy, magnificationOf, polygonsOf, transformOf } from "./gds-hierarchy.js";
import { type Layout, LayoutBuilder, SHAPE, type ShapeList } from "./layout.js";

export { GdsHierarchy };

/** A cell with more rectangles, such as a flat chip, is drawn straight into the layout and is never a master. */
const LARGEST_COPIED = 1 << 18;
const UPRIGHT = Array.from({ length: 8 }, (_, orientation) => oriented(orientation));
/** By the outer orientation, and then the inner. */
const COMPOSED = UPRIGHT.map((outer) => UPRIGHT.map((inner) => orientationOf(compose(outer, inner))));

/** A cell as the placer knows it. */
interface Placed {
  cell: GdsCell;
  children: Placed[];
  /** About how many rectangles it has itself. */
  size: number;
  /** Whether nothing in it, at any depth, is on the stack's layers. */
  isBlank: boolean;
  /** Whether its own shapes have only corners on the grid, and edges along the axes. */
  isSquare: boolean;
  /** By orientation. */
  masters: (number | undefined)[];
}

/** Places GDS cells, with everything inside them, in a layout. */
export class GdsPlacer {
  private readonly layerOf: Map<number, number>;
  private readonly known = new Map<string, Placed>();
  private readonly bulk: GdsBulk;
  private drawn = 0;
  /** Layout units in one GDS unit. */
  readonly scale: number;

  constructor(
    private readonly hierarchy: GdsHierarchy,
    layers: readonly StackLayer[],
    private readonly builder: LayoutBuilder,
  ) {
    this.layerOf = new Map(layers.flatMap(({ gds }, layer) => gds.map((number) => [gdsKey(number), layer])));
    this.scale = builder.unitsPerMicron / hierarchy.library.unitsPerMicron;
    this.bulk = new GdsBulk(hierarchy, this.layerOf, builder.step / this.scale);
  }

  /** `transform` works in GDS units. */
  place(name: string, transform: Transform): void {
    this.placeBy(this.known.get(name) ?? this.prepare(name), transform);
  }

  private prepare(name: string): Placed {
    return obtain(this.known, name, () => {
      const cell = this.hierarchy.cell(name);
      this.bulk.check(cell);
      const { own, pieces, ownStairs } = this.bulk.of(cell);
      const children = cell.children.map((child) => this.prepare(child));
      return {
        cell,
        children,
        size: own,
        isBlank: pieces === 0,
        isSquare: ownStairs === 0 && this.scale % 2 === 0,
        masters: [],
      };
    });
  }

  private placeBy(placed: Placed, transform: Transform): void {
    const orientation = orientationOf(transform);
    if (orientation >= 0) return this.placeUpright(placed, orientation, transform.dx, transform.dy);
    if (placed.isBlank) return;
    this.draw(placed.cell, transform, this.builder.top);
    this.placeChildren(placed, transform);
  }

  private placeUpright(placed: Placed, orientation: number, dx: number, dy: number): void {
    if (placed.isBlank) return;
    const { builder, scale } = this;
    const { cell, masters } = placed;
    if (placed.size > LARGEST_COPIED) this.draw(cell, oriented(orientation, dx, dy), builder.top);
    else {
      const master = (masters[orientation] ??= this.addMaster(placed, orientation));
      builder.place(master, Math.round(dx * scale), Math.round(dy * scale));
    }
    if (placed.children.length > 0) this.placeChildren(placed, oriented(orientation, dx, dy));
  }

  /** Stairs depend on the orientation. A cell with none is drawn once, and then turned. */
  private addMaster(placed: Placed, orientation: number): number {
    const { builder } = this;
    if (orientation > 0 && placed.isSquare)
      return builder.addTurned((placed.masters[0] ??= this.addMaster(placed, 0)), orientation);
    return builder.addMaster((shapes) => this.draw(placed.cell, UPRIGHT[orientation], shapes));
  }

  private placeChildren({ cell, children }: Placed, transform: Transform): void {
    const { xx, xy, yx, yy, dx, dy } = transform;
    const outer = orientationOf(transform);
    forEachPlacement(
      cell,
      (child, inner, x, y) => {
        if (outer < 0) this.placeBy(children[child], compose(transform, oriented(inner, x, y)));
        else this.placeUpright(children[child], COMPOSED[outer][inner], xx * x + xy * y + dx, yx * x + yy * y + dy);
      },
      (reference) => {
        const [child, whole] = [this.prepare(reference.cell), compose(transform, transformOf(reference))];
        const { columns = 1, rows = 1 } = reference.array ?? {};
        for (let row = 0; row < rows && !child.isBlank; row++) {
          for (let column = 0; column < columns; column++) {
            const [x, y] = arrayPoint(reference, column, row);
            whole.dx = xx * x + xy * y + dx;
            whole.dy = yx * x + yy * y + dy;
            this.placeBy(child, whole);
          }
        }
      },
    );
  }

  private draw(cell: GdsCell, transform: Transform, shapes: ShapeList): void {
    const { layerOf, scale, builder } = this;
    const { xx, xy, yx, yy, dx, dy } = transform;
    const magnification = magnificationOf(transform);
    const isSquare = xx === 0 || xy === 0;
    const { all, bounds } = shapes;
    const earlier = this.drawn - all.length / SHAPE;

    function polygon(points: ArrayLike<number>, layer: number): void {
      const moved = transformPoints(transform, points);
      if (!isRectangle(moved)) {
        const onGrid = moved.map((value) => Math.round(value * scale));
        builder.checkRange(boundsOf(onGrid));
        checkPolygon(cell, onGrid, builder.step);
      }
      shapes.add(moved, scale, layer);
      checkDrawn(cell, earlier + all.length / SHAPE);
    }
    forEachShape(
      cell,
      (key, ax, ay, bx, by) => {
        const layer = layerOf.get(key);
        if (layer === undefined) return;
        if (!isSquare) return polygon([ax, ay, bx, ay, bx, by, ax, by], layer);
        const px = Math.round((xx * ax + xy * ay + dx) * scale);
        const py = Math.round((yx * ax + yy * ay + dy) * scale);
        const qx = Math.round((xx * bx + xy * by + dx) * scale);
        const qy = Math.round((yx * bx + yy * by + dy) * scale);
        extend(bounds, px, py);
        extend(bounds, qx, qy);
        if (px === qx || py === qy) return;
        shapes.push(Math.min(px, qx), Math.min(py, qy), Math.max(px, qx), Math.max(py, qy), layer, -1);
      },
      (shape) => {
        const layer = layerOf.get(gdsKey([shape.layer, shape.datatype]));
        if (layer !== undefined) for (const points of polygonsOf(shape, magnification)) polygon(points, layer);
      },
    );
    builder.checkRange(bounds);
    checkDrawn(cell, (this.drawn = earlier + all.length / SHAPE));
  }
}

/** The grid is twice as fine as the file's, so that a path of odd width has its edges on it. */
export function layoutOfGds(
  library: GdsLibrary & { top: string },
  layers: StackLayer[],
  edgeStep: number,
  shelf?: Shelf,
): Layout {
  const hierarchy = new GdsHierarchy(library);
  const builder = new LayoutBuilder(2 * library.unitsPerMicron, edgeStep, shelf);
  const box = hierarchy.bounds(library.top);
  if (!(box.x0 <= box.x1)) throw new InputError(`cell "${library.top}" is empty`);
  const die = cornersOf(box).map((value) => 2 * value);
  builder.checkRange(boundsOf(die));
  new GdsPlacer(hierarchy, layers, builder).place(library.top, oriented(0));

  const texts = hierarchy.cell(library.top).texts.flatMap(({ text, layer: number, x, y }) => {
    const layer = layers.findIndex(({ kind, gds }) => kind === "conductor" && gds.at(0)?.[0] === number);
    return layer < 0 ? [] : [{ text, layer, x: 2 * x, y: 2 * y }];
  });
  return builder.build(die, { name: library.top, layers, texts, labels: { netCount: 0, nameOf: String } });
}
