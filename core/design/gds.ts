/** The `gds` dataset: a hierarchy of cells, as in a GDSII file. Lengths are the library's integer units. */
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

export interface GdsReference extends GdsPose {
  cell: string;
  /** `columnEnd` is the origin moved by all the columns, and `rowEnd` by all the rows. */
  array?: { columns: number; rows: number; columnEnd: [number, number]; rowEnd: [number, number] };
  properties?: GdsProperties;
}

export interface GdsText extends GdsPose {
  text: string;
  layer: number;
  datatype: number;
  presentation?: number;
  properties?: GdsProperties;
}

const SHAPE_HEADER = 9;
const REFERENCE_SIZE = 13;

export class GdsCellBuilder {
  private readonly shapes = new IntList();
  private readonly references: number[] = [];
  private readonly children = new Interner();
  private readonly texts: GdsText[] = [];
  private readonly properties: GdsProperties[] = [];

  constructor(readonly name: string) {}

  addShape({ kind, layer, datatype, points, pathType = 0, width = 0, begin = 0, end = 0, properties }: GdsShape): void {
    this.shapes.push4(SHAPE_KINDS.indexOf(kind), layer, datatype, this.keep(properties));
    this.shapes.push4(pathType, width, begin, end);
    this.shapes.push(points.length);
    for (let i = 0; i < points.length; i++) this.shapes.push(points[i]);
  }

  addReference({ cell, x, y, mirror = false, magnification = 1, angle = 0, array, properties }: GdsReference): void {
    this.references.push(this.children.id(cell), x, y, Number(mirror), magnification, angle, this.keep(properties));
    if (array) this.references.push(array.columns, array.rows, ...array.columnEnd, ...array.rowEnd);
    else this.references.push(0, 0, 0, 0, 0, 0);
  }

  addText(text: GdsText): void {
    this.texts.push(text);
  }

  build(): GdsCell {
    const { name, texts, properties } = this;
    const references = Float64Array.from(this.references);
    return { name, shapes: this.shapes.toArray(), references, children: this.children.values, texts, properties };
  }

  private keep(properties: GdsProperties | undefined): number {
    return properties?.length ? this.properties.push(properties) - 1 : -1;
  }
}

export function* shapesOf({ shapes, properties }: GdsCell): Generator<GdsShape> {
  for (let at = 0; at < shapes.length; at += SHAPE_HEADER + shapes[at + 8]) {
    yield {
      kind: SHAPE_KINDS[shapes[at]],
      layer: shapes[at + 1],
      datatype: shapes[at + 2],
      properties: shapes[at + 3] < 0 ? undefined : properties[shapes[at + 3]],
      pathType: shapes[at + 4],
      width: shapes[at + 5],
      begin: shapes[at + 6],
      end: shapes[at + 7],
      points: shapes.subarray(at + SHAPE_HEADER, at + SHAPE_HEADER + shapes[at + 8]),
    };
  }
}

export function* referencesOf({ references, children, properties }: GdsCell): Generator<GdsReference> {
  for (let at = 0; at < references.length; at += REFERENCE_SIZE) {
    const field = (offset: number) => references[at + offset];
    yield {
      cell: children[field(0)],
      x: field(1),
      y: field(2),
      mirror: field(3) === 1,
      magnification: field(4),
      angle: field(5),
      properties: field(6) < 0 ? undefined : properties[field(6)],
      array:
        field(7) > 0
          ? { columns: field(7), rows: field(8), columnEnd: [field(9), field(10)], rowEnd: [field(11), field(12)] }
          : undefined,
    };
  }
}

export function gdsKey([layer, datatype]: readonly [number, number]): number {
  return layer * 65536 + datatype;
}

/** The `gdsKey` of every layer and datatype that has a shape. */
export function drawnLayers({ cells }: GdsLibrary): Set<number> {
  const drawn = new Set<number>();
  for (const { shapes } of cells) {
    for (let at = 0; at < shapes.length; at += SHAPE_HEADER + shapes[at + 8])
      drawn.add(shapes[at + 1] * 65536 + shapes[at + 2]);
  }
  return drawn;
}

/** The same cell with every length multiplied by `factor`, which must leave them integers. */
export function scaleCell(cell: GdsCell, factor: number): GdsCell {
  if (factor === 1) return cell;
  const builder = new GdsCellBuilder(cell.name);
  const scale = (value = 0) => value * factor;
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
