/** GDSII stream to `GdsLibrary`. References are left as names: `linkGds` checks them once all files are read. */
import {
  type GdsArray,
  type GdsCell,
  GdsCellBuilder,
  type GdsLibrary,
  type GdsPose,
  type GdsProperties,
  type GdsShape,
} from "../../design/gds.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import { chunksOf, type Input } from "../../support/chunks.js";
import { InputError, type Warnings } from "../../support/errors.js";
import { Records } from "./cursor.js";
import { Limits, wholeUnits } from "./limits.js";
import { ABSOLUTE_MAGNIFICATION_OR_ANGLE, MIRRORED, RECORD } from "./records.js";
import { ByteWindow } from "./window.js";

const PATH_TYPES = [0, 1, 2, 4];

export function isGds(bytes: Buffer): boolean {
  return bytes.length >= 4 && bytes.readUInt32BE(0) === (6 << 16) + RECORD.HEADER;
}

export function readGds(input: Input, warnings: Warnings): GdsLibrary {
  const { file } = input;
  const window = new ByteWindow(chunksOf(input));
  if (!window.has(4) || !isGds(window.bytes)) {
    const fault =
      window.bytes.length === 0
        ? "the file is empty"
        : "this is not a GDSII file: it does not start with a HEADER record";
    throw new InputError(fault, { where: { file }, hint: "Give a GDSII or OASIS file, plain or gzipped." });
  }
  const records = new Records(file, window, warnings);
  const reader = new CellReader(records, input.shelf);
  const library: GdsLibrary = { name: "", unitsPerMicron: 0, cells: [] };
  records.next();
  while (records.next() !== RECORD.ENDLIB) {
    const { type } = records;
    if (type === RECORD.BGNSTR) library.cells.push(reader.read());
    else if (library.cells.length > 0) throw records.unexpected();
    else if (type === RECORD.LIBNAME) library.name = records.text();
    else if (type === RECORD.UNITS) library.unitsPerMicron = wholeUnits(1e-6 / records.real(1), records);
    // Fonts, reference libraries and the like say nothing of the geometry.
    else if (records.isKnown() && type !== RECORD.BGNLIB && !isProperty(type)) throw records.unexpected();
  }
  if (library.unitsPerMicron === 0) throw records.error("the file has no UNITS record");
  const end = records.where();
  if (!records.isLast()) warnings.add("what follows the ENDLIB record is not read", () => end);
  return library;
}

/** The format has them only in elements, but KLayout can write them for cells and for the library too. */
function isProperty(type: number): boolean {
  return type === RECORD.PROPATTR || type === RECORD.PROPVALUE;
}

/** Its public fields are those of the element being read. There are tens of millions, so none gets an object. */
class CellReader implements GdsShape {
  kind: GdsShape["kind"] = "boundary";
  layer = 0;
  datatype = 0;
  points: number[] = [];
  pathType = 0;
  width = 0;
  begin = 0;
  end = 0;
  properties: GdsProperties | undefined;
  /** The cell referred to, or the text. */
  private name: string | undefined;
  private flags = 0;
  private magnification = 1;
  private angle = 0;
  private columns = 0;
  private rows = 0;
  private presentation: number | undefined;

  /** The first `count` are the element's. */
  private readonly coordinates: number[] = [];
  private count = 0;
  private readonly quadrilateral = {
    kind: "boundary" as const,
    layer: 0,
    datatype: 0,
    points: [0, 0, 0, 0, 0, 0, 0, 0],
  };
  private readonly children = new Set<string>();
  private readonly limits: Limits;

  constructor(
    private readonly records: Records,
    private readonly shelf?: Shelf,
  ) {
    this.limits = new Limits(records);
  }

  read(): GdsCell {
    const { records, limits } = this;
    if (records.next() !== RECORD.STRNAME) throw records.unexpected();
    const cell = new GdsCellBuilder((records.cell = records.text()), this.shelf);
    limits.addCell();
    limits.addName(cell.name);
    this.children.clear();
    while (records.next() !== RECORD.ENDSTR) {
      const before = cell.size;
      // prettier-ignore
      switch (records.type) {
        case RECORD.BOUNDARY: this.readBoundary(cell); break;
        case RECORD.PATH: this.readShape(cell, "path"); break;
        case RECORD.SREF: this.readReference(cell, false); break;
        case RECORD.AREF: this.readReference(cell, true); break;
        case RECORD.TEXT: this.readText(cell); break;
        case RECORD.BOX: this.readShape(cell, "box"); break;
        case RECORD.NODE: this.readShape(cell, "node"); break;
        default: if (records.type !== RECORD.STRCLASS && !isProperty(records.type)) throw records.unexpected();
      }
      limits.addBytes(cell.size - before);
    }
    records.cell = undefined;
    return cell.build();
  }

  private readFields(): void {
    const { records, limits } = this;
    this.layer = -1;
    this.datatype = this.count = this.pathType = this.width = this.begin = this.end = 0;
    this.flags = this.angle = this.columns = this.rows = 0;
    this.magnification = 1;
    this.name = this.presentation = this.properties = undefined;
    for (let attribute = 0; records.next() !== RECORD.ENDEL;) {
      // prettier-ignore
      switch (records.type) {
        case RECORD.XY: this.count = records.readPoints(this.coordinates, this.count); break;
        case RECORD.LAYER: this.layer = records.short(); break;
        case RECORD.DATATYPE: case RECORD.TEXTTYPE: case RECORD.BOXTYPE: case RECORD.NODETYPE:
          this.datatype = records.short(); break;
        case RECORD.SNAME: case RECORD.STRING: this.name = records.text(); break;
        case RECORD.PATHTYPE: this.pathType = records.short(); break;
        case RECORD.WIDTH: this.width = records.long(); break;
        case RECORD.BGNEXTN: this.begin = records.long(); break;
        case RECORD.ENDEXTN: this.end = records.long(); break;
        case RECORD.STRANS: this.flags = records.short(); break;
        case RECORD.MAG: this.magnification = records.real(); break;
        case RECORD.ANGLE: this.angle = records.real(); break;
        case RECORD.COLROW: this.columns = records.short(0); this.rows = records.short(1); break;
        case RECORD.PRESENTATION: this.presentation = records.short(); break;
        case RECORD.PROPATTR: attribute = records.short(); break;
        case RECORD.PROPVALUE: this.properties = limits.withProperty(this.properties, attribute, records.text()); break;
        case RECORD.ELFLAGS: case RECORD.PLEX: break;
        default: throw records.unexpected();
      }
    }
  }

  private readBoundary(cell: GdsCellBuilder): void {
    const { quadrilateral } = this;
    if (this.records.takeQuadrilateral(quadrilateral, quadrilateral.points)) cell.addShape(quadrilateral);
    else this.readShape(cell, "boundary");
  }

  private readShape(cell: GdsCellBuilder, kind: GdsShape["kind"]): void {
    this.readFields();
    const { records, coordinates } = this;
    let { count } = this;
    if (count === 0) throw records.error(`a ${kind} has no points`);
    if (this.layer < 0) throw records.error(`a ${kind} has no layer`);
    if (kind === "path" && !PATH_TYPES.includes(this.pathType))
      throw records.error(`there is no path type ${this.pathType}`);
    if (this.pathType !== 4 && (this.begin !== 0 || this.end !== 0)) {
      records.warn("the extensions of a path that is not of type 4 are not drawn, though some tools draw them");
      this.begin = this.end = 0;
    }
    if (kind === "boundary" || kind === "box") {
      if (count > 2 && coordinates[0] === coordinates[count - 2] && coordinates[1] === coordinates[count - 1])
        count -= 2;
      if (count < 6) records.warn(`a ${kind} with fewer than three corners draws nothing`);
    }
    this.kind = kind;
    this.points = coordinates.slice(0, count);
    cell.addShape(this);
  }

  private readPose(what: string, points: number): Required<GdsPose> & { properties?: GdsProperties } {
    this.readFields();
    const { coordinates, magnification, angle, properties } = this;
    if (this.count !== 2 * points)
      throw this.records.error(`${what} has ${this.count / 2} points, and needs ${points}`);
    return {
      x: coordinates[0],
      y: coordinates[1],
      mirror: (this.flags & MIRRORED) !== 0,
      magnification,
      angle,
      properties,
    };
  }

  private readText(cell: GdsCellBuilder): void {
    const { x, y, mirror, magnification, angle, properties } = this.readPose("a text", 1);
    const { name: text = "", layer, datatype, presentation } = this;
    if (this.limits.keepsText(text))
      cell.addText({
        x,
        y,
        mirror,
        magnification,
        angle,
        properties,
        text,
        layer: Math.max(0, layer),
        datatype,
        presentation,
      });
  }

  private readReference(cell: GdsCellBuilder, isArray: boolean): void {
    const { x, y, mirror, magnification, angle, properties } = isArray
      ? this.readPose("an array", 3)
      : this.readPose("a reference", 1);
    const { records, name, columns, rows } = this;
    if (name === undefined) throw records.error("a reference names no cell");
    if (!(magnification > 0)) throw records.error(`a reference to "${name}" has the magnification ${magnification}`);
    if (this.flags & ABSOLUTE_MAGNIFICATION_OR_ANGLE)
      records.warn("an absolute angle or magnification is taken as relative to the parent cell");
    if (!this.children.has(name)) {
      this.limits.addName(name);
      this.children.add(name);
    }
    let array: GdsArray | undefined;
    if (isArray) {
      if (columns === 0 || rows === 0) throw records.error(`an array of "${name}" has no columns or no rows`);
      const [, , cx, cy, rx, ry] = this.coordinates;
      array = { columns, rows, columnEnd: [cx, cy], rowEnd: [rx, ry] };
    }
    cell.addReference({ cell: name, x, y, mirror, magnification, angle, array, properties });
  }
}
