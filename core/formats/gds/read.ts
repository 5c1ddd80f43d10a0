/** GDSII stream to `GdsLibrary`. References are left as names: `linkGds` checks them once all files are read. */
import { type GdsCell, GdsCellBuilder, type GdsLibrary, type GdsProperties, type GdsShape } from "../../design/gds.js";
import { InputError, type Warnings, type Where } from "../../support/errors.js";
import { decodeText, type Source } from "../../support/files.js";
import { ABSOLUTE_MAGNIFICATION_OR_ANGLE, MIRRORED, readReal, RECORD } from "./records.js";

const SHAPES = new Map<number, GdsShape["kind"]>([
  [RECORD.BOUNDARY, "boundary"],
  [RECORD.BOX, "box"],
  [RECORD.PATH, "path"],
  [RECORD.NODE, "node"],
]);

export function isGds(bytes: Buffer): boolean {
  return bytes.length >= 4 && bytes.readUInt32BE(0) === (6 << 16) + RECORD.HEADER;
}

/** A cursor over the records of a file. */
class Records {
  type = 0;
  /** The cell being read, for messages. */
  cell?: string;
  private start = 0;
  private end = 0;
  private readonly view: DataView;

  constructor(private readonly source: Source) {
    this.view = new DataView(source.bytes.buffer, source.bytes.byteOffset, source.bytes.length);
  }

  next(): number {
    const { length } = this.source.bytes;
    this.start = this.end;
    if (this.start + 4 > length || (this.end += this.view.getUint16(this.start)) > length) {
      throw this.error("the file is truncated: it ends before its ENDLIB record", "Copy or export it again.");
    }
    if (this.end < this.start + 4 || this.end % 2 === 1)
      throw this.error(`a record has the impossible length ${this.end - this.start}`);
    return (this.type = this.view.getUint16(this.start + 2));
  }

  where = (): Where => ({ file: this.source.file, byte: this.start });

  error(message: string, hint = "The file is damaged: export it again."): InputError {
    return new InputError(message + (this.cell === undefined ? "" : `, in cell "${this.cell}"`), {
      where: this.where(),
      hint,
    });
  }

  unexpected(): InputError {
    const name = Object.entries(RECORD).find(([, type]) => type === this.type)?.[0];
    return this.error(`record ${name ?? `0x${this.type.toString(16).padStart(4, "0")}`} is out of place`);
  }

  short(index = 0): number {
    return this.view.getUint16(this.offset(2, index));
  }

  long(index = 0): number {
    return this.view.getInt32(this.offset(4, index));
  }

  real(index = 0): number {
    return readReal(this.source.bytes, this.offset(8, index));
  }

  appendPoints(points: number[]): void {
    if ((this.end - this.start - 4) % 8 !== 0) throw this.error("an XY record holds half a point");
    for (let at = this.start + 4; at < this.end; at += 4) points.push(this.view.getInt32(at));
  }

  text(): string {
    let { end } = this;
    while (end > this.start + 4 && this.source.bytes[end - 1] === 0) end--;
    return decodeText(this.source.bytes.subarray(this.start + 4, end));
  }

  private offset(size: number, index: number): number {
    const at = this.start + 4 + size * index;
    if (at + size > this.end) throw this.error("a record is too short for its data");
    return at;
  }
}

export function readGds(source: Source, warnings: Warnings): GdsLibrary {
  if (!isGds(source.bytes)) {
    const fault =
      source.bytes.length === 0
        ? "the file is empty"
        : "this is not a GDSII file: it does not start with a HEADER record";
    throw new InputError(fault, { where: { file: source.file }, hint: "Give a GDSII stream file, plain or gzipped." });
  }
  const records = new Records(source);
  const library: GdsLibrary = { name: "", unitsPerMicron: 0, cells: [] };
  while (records.next() !== RECORD.ENDLIB) {
    if (records.type === RECORD.BGNSTR) library.cells.push(readCell(records, warnings));
    else if (library.cells.length > 0) throw records.unexpected();
    else if (records.type === RECORD.LIBNAME) library.name = records.text();
    else if (records.type === RECORD.UNITS) library.unitsPerMicron = readUnits(records);
  }
  if (library.unitsPerMicron === 0) throw records.error("the file has no UNITS record");
  return library;
}

function readUnits(records: Records): number {
  const units = 1e-6 / records.real(1);
  if (units >= 0.5 && Math.abs(units / Math.round(units) - 1) < 1e-6) return Math.round(units);
  throw records.error(
    `the database unit, ${records.real(1)} m, does not divide a micron`,
    "Export it with a unit such as 1 nm.",
  );
}

function readCell(records: Records, warnings: Warnings): GdsCell {
  if (records.next() !== RECORD.STRNAME) throw records.unexpected();
  const cell = new GdsCellBuilder((records.cell = records.text()));
  while (records.next() !== RECORD.ENDSTR) {
    if (records.type !== RECORD.STRCLASS) readElement(records, cell, warnings);
  }
  records.cell = undefined;
  return cell.build();
}

/** The records of one element. */
interface Fields {
  points: number[];
  layer?: number;
  datatype: number;
  /** The cell referred to, or the text. */
  name?: string;
  pathType: number;
  width: number;
  begin: number;
  end: number;
  flags: number;
  magnification: number;
  angle: number;
  columns: number;
  rows: number;
  presentation?: number;
  properties?: GdsProperties;
}

function readFields(records: Records): Fields {
  const fields: Fields = {
    points: [],
    datatype: 0,
    pathType: 0,
    width: 0,
    begin: 0,
    end: 0,
    flags: 0,
    magnification: 1,
    angle: 0,
    columns: 0,
    rows: 0,
  };
  for (let attribute = 0; ;) {
    // prettier-ignore
    switch (records.next()) {
      case RECORD.ENDEL: return fields;
      case RECORD.XY: records.appendPoints(fields.points); break;
      case RECORD.LAYER: fields.layer = records.short(); break;
      case RECORD.DATATYPE: case RECORD.TEXTTYPE: case RECORD.BOXTYPE: case RECORD.NODETYPE:
        fields.datatype = records.short(); break;
      case RECORD.SNAME: case RECORD.STRING: fields.name = records.text(); break;
      case RECORD.PATHTYPE: fields.pathType = records.short(); break;
      case RECORD.WIDTH: fields.width = records.long(); break;
      case RECORD.BGNEXTN: fields.begin = records.long(); break;
      case RECORD.ENDEXTN: fields.end = records.long(); break;
      case RECORD.STRANS: fields.flags = records.short(); break;
      case RECORD.MAG: fields.magnification = records.real(); break;
      case RECORD.ANGLE: fields.angle = records.real(); break;
      case RECORD.COLROW: fields.columns = records.short(0); fields.rows = records.short(1); break;
      case RECORD.PRESENTATION: fields.presentation = records.short(); break;
      case RECORD.PROPATTR: attribute = records.short(); break;
      case RECORD.PROPVALUE: (fields.properties ??= []).push([attribute, records.text()]); break;
      case RECORD.ELFLAGS: case RECORD.PLEX: break;
      default: throw records.unexpected();
    }
  }
}

function readElement(records: Records, cell: GdsCellBuilder, warnings: Warnings): void {
  const { type } = records;
  const kind = SHAPES.get(type);
  if (!kind && type !== RECORD.SREF && type !== RECORD.AREF && type !== RECORD.TEXT) throw records.unexpected();
  const fields = readFields(records);
  const { points, layer, datatype, name, pathType, magnification, angle, columns, rows, properties } = fields;
  if (points.length < (type === RECORD.AREF ? 6 : 2)) throw records.error("an element has too few points");

  if (kind) {
    if (layer === undefined) throw records.error(`a ${kind} has no layer`);
    if (kind === "path" && ![0, 1, 2, 4].includes(pathType)) throw records.error(`there is no path type ${pathType}`);
    const closed = points.length > 2 && points[0] === points.at(-2) && points[1] === points.at(-1);
    if (closed && (kind === "boundary" || kind === "box")) points.splice(-2);
    cell.addShape({
      kind,
      layer,
      datatype,
      points,
      pathType,
      width: fields.width,
      begin: fields.begin,
      end: fields.end,
      properties,
    });
    return;
  }

  const pose = {
    x: points[0],
    y: points[1],
    mirror: (fields.flags & MIRRORED) !== 0,
    magnification,
    angle,
    properties,
  };
  if (type === RECORD.TEXT) {
    cell.addText({ ...pose, text: name ?? "", layer: layer ?? 0, datatype, presentation: fields.presentation });
    return;
  }
  if (name === undefined) throw records.error("a reference names no cell");
  if (!(magnification > 0)) throw records.error(`a reference to "${name}" has the magnification ${magnification}`);
  if (fields.flags & ABSOLUTE_MAGNIFICATION_OR_ANGLE) {
    warnings.add("an absolute angle or magnification is taken as relative to the parent cell", records.where);
  }
  if (type === RECORD.SREF) return cell.addReference({ ...pose, cell: name });
  if (columns === 0 || rows === 0) throw records.error(`an array of "${name}" has no columns or no rows`);
  const [, , cx, cy, rx, ry] = points;
  cell.addReference({ ...pose, cell: name, array: { columns, rows, columnEnd: [cx, cy], rowEnd: [rx, ry] } });
}
