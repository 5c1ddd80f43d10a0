/** The `gds` dataset: a hierarchy of cells, as in a GDSII file. Lengths are the library's integer units. */
import { isRectangle } from "../geometry/polygon.js";
import { ListWriter } from "../support/bulk/list-writer.js";
import { listIn, unfetchedListsOf, withLists } from "../support/bulk/long-list.js";
import type { Shelf } from "../support/bulk/shelf.js";
import { InputError } from "../support/errors.js";
import { Interner, IntList } from "../support/lists.js";

export interface GdsLibrary {
  name: string;
  unitsPerMicron: number;
  cells: GdsCell[];
  /** The cell that is the layout. Absent when the library only holds the cells of a DEF. */
  top?: string;
}

export type GdsProperties = [attribute: number, value: string][];

/** Shapes and references are packed: read them with `shapesOf` and `referencesOf`, make them with `GdsCellBuilder`. */
export interface GdsCell {
  name: string;
  shapes: Int32Array;
  references: Float64Array;
  /** The names of the cells that this one refers to. */
  children: string[];
  texts: GdsText[];
  properties: GdsProperties[];
}

const SHAPE_KINDS = ["boundary", "box", "path", "node"] as const;

export interface GdsShape {
  kind: (typeof SHAPE_KINDS)[number];
  layer: number;
  datatype: number;
  /** x, y pairs. A boundary does not repeat its first point. */
  points: ArrayLike<number>;
  /** 0 flush ends, 1 round, 2 extended by half the width, 4 extended by `begin` and `end`. */
  pathType?: number;
  /** Negative if magnification does not apply to it. */
  width?: number;
  begin?: number;
  end?: number;
  properties?: GdsProperties;
}

/** Mirrored in the x axis first, then magnified, then turned by `angle` degrees anticlockwise. */
export interface GdsPose {
  x: number;
  y: number;
  mirror?: boolean;
  magnification?: number;
  angle?: number;
}

/** `columnEnd` is the origin moved by all the columns, and `rowEnd` by all the rows. */
export interface GdsArray {
  columns: number;
  rows: number;
  columnEnd: [number, number];
  rowEnd: [number, number];
}

export interface GdsReference extends GdsPose {
  cell: string;
  array?: GdsArray;
  properties?: GdsProperties;
}

export interface GdsText extends GdsPose {
  text: string;
  layer: number;
  datatype: number;
  presentation?: number;
  properties?: GdsProperties;
}

/**
 * A shape is a header and its points, and a reference is a row of numbers. Nearly all of a chip takes a short form
 * instead, which starts with a negative number:
 *
 * - A rectangle is ~(its `gdsKey` × 2, plus 1 if its first side is vertical), then its first and third corners.
 * - A single copy in one of the eight orientations is ~(its child's number × 8 + the orientation), then x and y.
 */
const [SHAPE_HEADER, RECTANGLE_SIZE] = [9, 5];
const [REFERENCE_SIZE, COPY_SIZE] = [13, 3];
const SHORT_LAYERS = 1 << 14;
/** A longer list goes to the shelf, or if there is none is not copied to be trimmed. */
const LONG_LIST = 1 << 20;

function isShortShape({ kind, layer, points, properties }: GdsShape): boolean {
  return kind === "boundary" && layer < SHORT_LAYERS && !properties?.length && isRectangle(points);
}

function isShortReference({ magnification = 1, angle = 0, array, properties }: GdsReference): boolean {
  return magnification === 1 && !array && !properties?.length && angle >= 0 && angle < 360 && angle % 90 === 0;
}

/** The bytes that a shape or a reference takes in a cell. */
export function packedSize(item: GdsShape | GdsReference): number {
  if ("cell" in item) return 8 * (isShortReference(item) ? COPY_SIZE : REFERENCE_SIZE);
  return 4 * (isShortShape(item) ? RECTANGLE_SIZE : SHAPE_HEADER + item.points.length);
}

export class GdsCellBuilder {
  private readonly shapes = new IntList();
  private references = new Float64Array(0);
  private referencesEnd = 0;
  private readonly children = new Interner();
  private readonly texts: GdsText[] = [];
  private readonly properties: GdsProperties[] = [];
  private shelved?: { shapes: ListWriter<Int32Array>; references: ListWriter<Float64Array> };
  private shelvedSize = 0;

  constructor(
    readonly name: string,
    private readonly shelf?: Shelf,
  ) {}

  /** The bytes that its shapes and references take. */
  get size(): number {
    return this.shelvedSize + 4 * this.shapes.length + 8 * this.referencesEnd;
  }

  /** Nothing is kept of `shape` but its properties, so a reader may use one object for all. */
  addShape(shape: GdsShape): void {
    const { kind, layer, datatype, points, pathType = 0, width = 0, begin = 0, end = 0, properties } = shape;
    const { shapes } = this;
    if (shapes.length > LONG_LIST) this.shelve();
    if (isShortShape(shape)) {
      shapes.push(~((layer << 17) | (datatype << 1) | Number(points[0] === points[2])));
      shapes.push4(points[0], points[1], points[4], points[5]);
      return;
    }
    shapes.push4(SHAPE_KINDS.indexOf(kind), layer, datatype, this.keep(properties));
    shapes.push4(pathType, width, begin, end);
    shapes.push(points.length);
    for (let i = 0; i < points.length; i++) shapes.push(points[i]);
  }

  addReference(reference: GdsReference): void {
    const { x, y, mirror = false, magnification = 1, angle = 0, array, properties } = reference;
    const child = this.children.id(reference.cell);
    if (this.referencesEnd > LONG_LIST) this.shelve();
    const at = this.referencesEnd;
    if (at + REFERENCE_SIZE > this.references.length) {
      const larger = new Float64Array(4 * (at + REFERENCE_SIZE));
      larger.set(this.references);
      this.references = larger;
    }
    const { references } = this;
    references[at + 1] = x;
    references[at + 2] = y;
    if (isShortReference(reference)) {
      references[at] = ~(8 * child + (mirror ? 4 : 0) + angle / 90);
      this.referencesEnd += COPY_SIZE;
      return;
    }
    references[at] = child;
    references[at + 3] = Number(mirror);
    references[at + 4] = magnification;
    references[at + 5] = angle;
    references[at + 6] = this.keep(properties);
    if (array) references.set([array.columns, array.rows, ...array.columnEnd, ...array.rowEnd], at + 7);
    this.referencesEnd += REFERENCE_SIZE;
  }

  addText(text: GdsText): void {
    this.texts.push(text);
  }

  build(): GdsCell {
    const { name, texts, properties, referencesEnd, shelved } = this;
    const children = this.children.values;
    const shapes = this.shapes.length > LONG_LIST ? this.shapes.view() : this.shapes.toArray();
    const references = this.references[referencesEnd > LONG_LIST ? "subarray" : "slice"](0, referencesEnd);
    const cell = { name, shapes, references, children, texts, properties };
    if (!shelved) return cell;
    this.shelve();
    return withLists(cell, { shapes: shelved.shapes.finish(), references: shelved.references.finish() });
  }

  private shelve(): void {
    const { shelf } = this;
    if (!shelf) return;
    this.shelved ??= { shapes: new ListWriter("Int32Array", shelf), references: new ListWriter("Float64Array", shelf) };
    this.shelved.shapes.append(this.shapes.view());
    this.shelved.references.append(this.references.subarray(0, this.referencesEnd));
    this.shelvedSize = this.size;
    this.references.fill(0, 0, this.referencesEnd);
    this.shapes.length = this.referencesEnd = 0;
  }

  /** Neighbours that have the same list share it. */
  private keep(properties: GdsProperties | undefined): number {
    if (!properties?.length) return -1;
    if (properties !== this.properties.at(-1)) this.properties.push(properties);
    return this.properties.length - 1;
  }
}

function shapeSize(shapes: Int32Array, at: number): number {
  return shapes[at] < 0 ? RECTANGLE_SIZE : SHAPE_HEADER + shapes[at + 8];
}

/** A cell's packed shapes, some at a time. */
function shapeStretches(cell: GdsCell): Iterable<Int32Array> {
  return unfetchedListsOf(cell) ? listIn(cell, "shapes").records(shapeSize) : [cell.shapes];
}

function shapeAt({ properties }: GdsCell, shapes: Int32Array, at: number): GdsShape {
  const short = shapes[at] < 0;
  return {
    kind: short ? "boundary" : SHAPE_KINDS[shapes[at]],
    layer: short ? ~shapes[at] >> 17 : shapes[at + 1],
    datatype: short ? (~shapes[at] >> 1) & 0xffff : shapes[at + 2],
    properties: short || shapes[at + 3] < 0 ? undefined : properties[shapes[at + 3]],
    pathType: short ? 0 : shapes[at + 4],
    width: short ? 0 : shapes[at + 5],
    begin: short ? 0 : shapes[at + 6],
    end: short ? 0 : shapes[at + 7],
    points: short ? cornersAt(shapes, at) : shapes.subarray(at + SHAPE_HEADER, at + shapeSize(shapes, at)),
  };
}

function cornersAt(shapes: Int32Array, at: number): number[] {
  const ax = shapes[at + 1];
  const ay = shapes[at + 2];
  const bx = shapes[at + 3];
  const by = shapes[at + 4];
  return ~shapes[at] & 1 ? [ax, ay, ax, by, bx, by, bx, ay] : [ax, ay, bx, ay, bx, by, ax, by];
}

export function* shapesOf(cell: GdsCell): Generator<GdsShape> {
  for (const shapes of shapeStretches(cell))
    for (let at = 0; at < shapes.length; at += shapeSize(shapes, at)) yield shapeAt(cell, shapes, at);
}

/** For large cells. Most rectangles go to `rectangle`, as a `gdsKey` and two opposite corners, and the rest to `other`. */
export function forEachShape(
  cell: GdsCell,
  rectangle: (key: number, ax: number, ay: number, bx: number, by: number) => void,
  other: (shape: GdsShape) => void,
): void {
  for (const shapes of shapeStretches(cell)) {
    for (let at = 0; at < shapes.length; at += shapeSize(shapes, at)) {
      if (shapes[at] < 0) rectangle(~shapes[at] >> 1, shapes[at + 1], shapes[at + 2], shapes[at + 3], shapes[at + 4]);
      else other(shapeAt(cell, shapes, at));
    }
  }
}

function referenceSize(references: Float64Array, at: number): number {
  return references[at] < 0 ? COPY_SIZE : REFERENCE_SIZE;
}

function referenceStretches(cell: GdsCell): Iterable<Float64Array> {
  return unfetchedListsOf(cell) ? listIn(cell, "references").records(referenceSize) : [cell.references];
}

function referenceAt({ children, properties }: GdsCell, references: Float64Array, at: number): GdsReference {
  const field = (offset: number) => references[at + offset];
  const short = field(0) < 0;
  return {
    cell: children[short ? ~field(0) >> 3 : field(0)],
    x: field(1),
    y: field(2),
    mirror: short ? (~field(0) & 4) !== 0 : field(3) === 1,
    magnification: short ? 1 : field(4),
    angle: short ? 90 * (~field(0) & 3) : field(5),
    properties: short || field(6) < 0 ? undefined : properties[field(6)],
    array:
      !short && field(7) > 0
        ? { columns: field(7), rows: field(8), columnEnd: [field(9), field(10)], rowEnd: [field(11), field(12)] }
        : undefined,
  };
}

export function* referencesOf(cell: GdsCell): Generator<GdsReference> {
  for (const references of referenceStretches(cell))
    for (let at = 0; at < references.length; at += referenceSize(references, at))
      yield referenceAt(cell, references, at);
}

type Copy = (child: number, orientation: number, x: number, y: number) => void;

function visitReferences(
  cell: GdsCell,
  copy: Copy,
  other: (reference: GdsReference) => void,
  geometryOnly: boolean,
): void {
  for (const rows of referenceStretches(cell)) {
    for (let at = 0; at < rows.length; at += referenceSize(rows, at)) {
      if (rows[at] < 0) copy(~rows[at] >> 3, ~rows[at] & 7, rows[at + 1], rows[at + 2]);
      else if (geometryOnly && rows[at + 4] === 1 && rows[at + 5] % 90 === 0 && rows[at + 7] === 0)
        copy(rows[at], 4 * rows[at + 3] + ((rows[at + 5] / 90) & 3), rows[at + 1], rows[at + 2]);
      else other(referenceAt(cell, rows, at));
    }
  }
}

/** For large cells. Most single copies go to `copy`, with their place in `children`, and the rest to `other`. */
export function forEachReference(cell: GdsCell, copy: Copy, other: (reference: GdsReference) => void): void {
  visitReferences(cell, copy, other, false);
}

/** The same, but those with properties go to `copy` too: each cell of a routed block may have its name as one. */
export function forEachPlacement(cell: GdsCell, copy: Copy, other: (reference: GdsReference) => void): void {
  visitReferences(cell, copy, other, true);
}

/** Where a reference puts the origin of one of its copies. */
export function arrayPoint({ x, y, array }: GdsReference, column: number, row: number): [number, number] {
  if (!array) return [x, y];
  const { columns, rows, columnEnd, rowEnd } = array;
  return [
    x + ((columnEnd[0] - x) * column) / columns + ((rowEnd[0] - x) * row) / rows,
    y + ((columnEnd[1] - y) * column) / columns + ((rowEnd[1] - y) * row) / rows,
  ];
}

export function gdsKey([layer, datatype]: readonly [number, number]): number {
  return layer * 65536 + datatype;
}

/** The `gdsKey` of every layer and datatype that has a shape. */
export function drawnLayers({ cells }: GdsLibrary): Set<number> {
  const drawn = new Set<number>();
  for (const cell of cells) {
    for (const shapes of shapeStretches(cell))
      for (let at = 0; at < shapes.length; at += shapeSize(shapes, at))
        drawn.add(shapes[at] < 0 ? ~shapes[at] >> 1 : shapes[at + 1] * 65536 + shapes[at + 2]);
  }
  return drawn;
}

/** The same cell with every length multiplied by `factor`, which must leave them integers. */
export function scaleCell(cell: GdsCell, factor: number): GdsCell {
  if (factor === 1) return cell;
  const builder = new GdsCellBuilder(cell.name);
  function scale(value = 0): number {
    if (Math.abs(value * factor) < 2 ** 31) return value * factor;
    throw new InputError(`cell "${cell.name}" is too large for a grid ${factor} times as fine as its own`, {
      hint: "Export all the files with one database unit.",
    });
  }
  const pair = ([x, y]: [number, number]): [number, number] => [scale(x), scale(y)];
  for (const shape of shapesOf(cell)) {
    const { points, width, begin, end } = shape;
    builder.addShape({
      ...shape,
      points: Array.from(points, scale),
      width: scale(width),
      begin: scale(begin),
      end: scale(end),
    });
  }
  for (const { x, y, array, ...rest } of referencesOf(cell)) {
    const scaled = array && { ...array, columnEnd: pair(array.columnEnd), rowEnd: pair(array.rowEnd) };
    builder.addReference({ ...rest, x: scale(x), y: scale(y), array: scaled });
  }
  for (const text of cell.texts) builder.addText({ ...text, x: scale(text.x), y: scale(text.y) });
  return builder.build();
}

/** The cells that no other cell refers to. */
export function topCells({ cells }: GdsLibrary): GdsCell[] {
  const used = new Set(cells.flatMap((cell) => cell.children));
  return cells.filter((cell) => !used.has(cell.name));
}
