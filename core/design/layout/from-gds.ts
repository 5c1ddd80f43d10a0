/** A GDS hierarchy as a `Layout`. */
import { strokePath } from "../../geometry/path.js";
import { boundsOf, type Box, cornersOf, emptyBox, extend } from "../../geometry/rects.js";
import {
  compose,
  orientationOf,
  oriented,
  similarity,
  type Transform,
  transformPoints,
} from "../../geometry/transform.js";
import { InputError } from "../../support/errors.js";
import { obtain } from "../../support/lists.js";
import {
  type GdsCell,
  gdsKey,
  type GdsLibrary,
  type GdsReference,
  type GdsShape,
  referencesOf,
  shapesOf,
} from "../gds.js";
import type { StackLayer } from "../stack.js";
import { byName } from "../technology.js";
import { type Layout, LayoutBuilder, type ShapeList } from "./layout.js";

/** The polygons that a shape draws. `magnification` is what its cell is shown at. */
function polygonsOf(
  { kind, points, pathType, width = 0, begin = 0, end = 0 }: GdsShape,
  magnification = 1,
): ArrayLike<number>[] {
  if (kind === "node") return [];
  if (kind !== "path") return points.length >= 6 ? [points] : [];
  const drawn = width < 0 ? -width / magnification : width;
  const reach = pathType === 2 ? drawn / 2 : 0;
  const ends = pathType === 4 ? { begin, end } : { begin: reach, end: reach };
  return strokePath(points, { width: drawn, ...ends, round: pathType === 1 });
}

/** Calls `visit` with each copy that a reference places, or only with those at the corners of an array. */
function forEachCopy(reference: GdsReference, visit: (transform: Transform) => void, cornersOnly = false): void {
  const { x, y, mirror, magnification, angle, array } = reference;
  const first = similarity({ mirror, magnification, angle, dx: x, dy: y });
  if (!array) return visit(first);
  const { columns, rows, columnEnd, rowEnd } = array;
  const stride = (count: number) => (cornersOnly ? Math.max(1, count - 1) : 1);
  for (let row = 0; row < rows; row += stride(rows)) {
    for (let column = 0; column < columns; column += stride(columns)) {
      const dx = x + ((columnEnd[0] - x) * column) / columns + ((rowEnd[0] - x) * row) / rows;
      const dy = y + ((columnEnd[1] - y) * column) / columns + ((rowEnd[1] - y) * row) / rows;
      visit({ ...first, dx, dy });
    }
  }
}

function magnificationOf({ xx, yx }: Transform): number {
  return Math.hypot(xx, yx);
}

/** The cells of a library by name, with what can be asked of the hierarchy below each. */
export class GdsHierarchy {
  readonly cells: Map<string, GdsCell>;
  private readonly boxes = new Map<string, Box>();
  private readonly counts = new Map<string, number>();

  constructor(readonly library: GdsLibrary) {
    this.cells = byName(library.cells);
  }

  cell(name: string): GdsCell {
    const cell = this.cells.get(name);
    if (!cell)
      throw new InputError(`unknown cell "${name}": no GDS file defines it`, { hint: "Add the GDS file that has it." });
    return cell;
  }

  /** The number of cells placed inside a cell, at every depth. */
  instanceCount(name: string): number {
    return obtain(this.counts, name, () => {
      let count = 0;
      for (const { cell, array } of referencesOf(this.cell(name)))
        count += (array ? array.columns * array.rows : 1) * (1 + this.instanceCount(cell));
      return count;
    });
  }

  /** The box around everything in a cell, on any layer. A text counts as its point. */
  bounds(name: string): Box {
    return obtain(this.boxes, name, () => this.boundsUnder(this.cell(name), oriented(0)));
  }

  private boundsUnder(cell: GdsCell, transform: Transform): Box {
    const box = emptyBox();
    const include = ({ x0, y0, x1, y1 }: Box) => extend(box, x0, y0, x1, y1);
    const { xx, xy, yx, yy, dx, dy } = transform;
    const magnification = magnificationOf(transform);
    for (const shape of shapesOf(cell)) {
      for (const points of polygonsOf(shape, magnification)) {
        for (let i = 0; i < points.length; i += 2) {
          extend(box, xx * points[i] + xy * points[i + 1] + dx, yx * points[i] + yy * points[i + 1] + dy);
        }
      }
    }
    for (const { x, y } of cell.texts) include(boundsOf(transformPoints(transform, [x, y])));
    for (const reference of referencesOf(cell)) {
      const inner = this.bounds(reference.cell);
      if (inner.x0 > inner.x1) continue;
      const visit = (copy: Transform) => {
        const whole = compose(transform, copy);
        if (orientationOf(whole) < 0) include(this.boundsUnder(this.cell(reference.cell), whole));
        else include(boundsOf(transformPoints(whole, cornersOf(inner))));
      };
      forEachCopy(reference, visit, true);
    }
    return box;
  }
}

/** Places GDS cells, with everything inside them, in a layout. */
export class GdsPlacer {
  private readonly layerOf: Map<number, number>;
  private readonly masters = new Map<GdsCell, number[]>();
  /** Layout units in one GDS unit. */
  readonly scale: number;

  constructor(
    private readonly hierarchy: GdsHierarchy,
    layers: readonly StackLayer[],
    private readonly builder: LayoutBuilder,
  ) {
    this.layerOf = new Map(layers.flatMap(({ gds }, layer) => gds.map((number) => [gdsKey(number), layer])));
    this.scale = builder.unitsPerMicron / hierarchy.library.unitsPerMicron;
  }

  /** `transform` works in GDS units. */
  place(name: string, transform: Transform): void {
    const cell = this.hierarchy.cell(name);
    const orientation = orientationOf(transform);
    if (orientation < 0) this.draw(cell, transform, this.builder.top);
    else {
      const masters = obtain(this.masters, cell, () => []);
      masters[orientation] ??= this.builder.addMaster((shapes) => this.draw(cell, oriented(orientation), shapes));
      this.builder.place(
        masters[orientation],
        Math.round(transform.dx * this.scale),
        Math.round(transform.dy * this.scale),
      );
    }
    if (cell.children.length === 0) return;
    for (const reference of referencesOf(cell))
      forEachCopy(reference, (copy) => this.place(reference.cell, compose(transform, copy)));
  }

  private draw(cell: GdsCell, transform: Transform, shapes: ShapeList): void {
    const magnification = magnificationOf(transform);
    for (const shape of shapesOf(cell)) {
      const layer = this.layerOf.get(gdsKey([shape.layer, shape.datatype]));
      if (layer === undefined) continue;
      for (const polygon of polygonsOf(shape, magnification))
        shapes.add(transformPoints(transform, polygon), this.scale, layer);
    }
  }
}

/** The grid is twice as fine as the file's, so that a path of odd width has its edges on it. */
export function layoutOfGds(library: GdsLibrary & { top: string }, layers: StackLayer[], edgeStep: number): Layout {
  const hierarchy = new GdsHierarchy(library);
  const builder = new LayoutBuilder(2 * library.unitsPerMicron, edgeStep);
  new GdsPlacer(hierarchy, layers, builder).place(library.top, oriented(0));

  const texts = hierarchy.cell(library.top).texts.flatMap(({ text, layer: number, x, y }) => {
    const layer = layers.findIndex(({ kind, gds }) => kind === "conductor" && gds.at(0)?.[0] === number);
    return layer < 0 ? [] : [{ text, layer, x: 2 * x, y: 2 * y }];
  });
  const die = cornersOf(hierarchy.bounds(library.top)).map((value) => 2 * value);
  return builder.build(die, { name: library.top, layers, texts, labels: { netCount: 0, nameOf: String } });
}
