/**
 * OASIS (SEMI P39) to `GdsLibrary`. References are left as names, for `linkGds`.
 *
 * The file is read twice. The first time keeps only the tables of names, which may come after their use, and adds up
 * what the repetitions stand for. So a file that is damaged or too large is refused before any of it is built.
 */
import { crc32 } from "node:zlib";
import {
  type GdsCell,
  GdsCellBuilder,
  type GdsLibrary,
  type GdsProperties,
  type GdsReference,
  type GdsShape,
  packedSize,
} from "../../design/gds.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import { chunksOf, type Input } from "../../support/chunks.js";
import { InputError, Warnings } from "../../support/errors.js";
import { obtain } from "../../support/lists.js";
import { Limits } from "../gds/limits.js";
import { Cursor } from "./cursor.js";
import type { Element, Name, Place } from "./elements.js";
import { forEachOffset } from "./lists.js";
import { type Ending, type Listener, readRecords, type Table } from "./records.js";

const MAGIC = "%SEMI-OASIS";
const FIRST_LINE = `${MAGIC}\r\n`;

export function isOasis(bytes: Buffer): boolean {
  return bytes.toString("latin1", 0, MAGIC.length) === MAGIC;
}

export function readOasis(input: Input, warnings: Warnings): GdsLibrary {
  const first = open(input, new Warnings());
  const survey = new Survey(first);
  const { unitsPerMicron, signature } = readRecords(first, survey);
  if (signature && !signatureHolds(input, signature))
    throw first.error(
      "the validation signature does not match the content",
      "The file is damaged: copy or export it again.",
    );

  const second = open(input, warnings);
  const builder = new Builder(second, survey.tables, input.shelf);
  readRecords(second, builder);
  return { name: "LIB", unitsPerMicron, cells: builder.finish() };
}

function open(input: Input, warnings: Warnings): Cursor {
  const cursor = new Cursor(input, warnings);
  cursor.outer.has(FIRST_LINE.length);
  const { bytes } = cursor.outer;
  if (!isOasis(bytes)) {
    const fault =
      bytes.length === 0 ? "the file is empty" : `this is not an OASIS file: it does not start with ${MAGIC}`;
    throw new InputError(fault, { where: { file: input.file }, hint: "Give a GDSII or OASIS file, plain or gzipped." });
  }
  if (cursor.take(FIRST_LINE.length).toString("latin1") !== FIRST_LINE)
    throw cursor.error("the line ends have been changed, as if the file were text", "Copy it again, as a binary file.");
  return cursor;
}

/** Writers differ on whether the first line counts, so either way is taken. */
function signatureHolds(input: Input, { scheme, value, end }: NonNullable<Ending["signature"]>): boolean {
  return [0, FIRST_LINE.length].some((start) => {
    let [found, at] = [0, 0];
    for (const chunk of chunksOf(input)) {
      const part = chunk.subarray(Math.max(0, start - at), Math.max(0, end - at));
      if (scheme === 1 && part.length > 0) found = crc32(part, found);
      for (let i = 0; scheme === 2 && i < part.length; i++) found = (found + part[i]) >>> 0;
      at += chunk.length;
    }
    return found === value;
  });
}

type Tables = Map<Table, Map<number, string>>;
type Placement = Element & { kind: "placement" };

/** A grid of placements stays one reference. */
function referenceOf(
  { place, mirror, magnification, angle }: Placement,
  cell: string,
  properties?: GdsProperties,
): GdsReference {
  const {
    x,
    y,
    repetition: { grid },
  } = place;
  const endOf = (count: number, [dx, dy]: readonly number[]): [number, number] => [x + count * dx, y + count * dy];
  const array = grid && {
    columns: grid.columns,
    rows: grid.rows,
    columnEnd: endOf(grid.columns, grid.across),
    rowEnd: endOf(grid.rows, grid.up),
  };
  return { cell, x, y, mirror, magnification, angle, array, properties };
}

function bytesOf(item: GdsShape | GdsReference, { repetition }: Place): number {
  return packedSize(item) * ("cell" in item && item.array ? 1 : repetition.count);
}

class Survey implements Listener {
  readonly tables: Tables = new Map();
  private readonly limits: Limits;

  constructor(private readonly cursor: Cursor) {
    this.limits = new Limits(cursor);
  }

  name(table: Table, number: number, text: string): void {
    const names = obtain(this.tables, table, () => new Map<number, string>());
    if ((names.get(number) ?? text) !== text) throw this.cursor.error(`two ${table} records have the number ${number}`);
    this.limits.addName(text);
    names.set(number, text);
  }

  cell(): void {
    this.limits.addCell();
  }

  element(element: Element): void {
    if (element.kind !== "text")
      this.limits.addBytes(bytesOf(element.kind === "shape" ? element.shape : referenceOf(element, ""), element.place));
  }
}

class Builder implements Listener {
  private readonly cells: GdsCell[] = [];
  private current?: GdsCellBuilder;
  private readonly children = new Set<string>();
  /** It is added once its properties, which follow it, are known. */
  private waiting?: { element: Element; name: string; properties?: GdsProperties };
  private readonly limits: Limits;

  constructor(
    private readonly cursor: Cursor,
    private readonly tables: Tables,
    private readonly shelf?: Shelf,
  ) {
    this.limits = new Limits(cursor);
  }

  cell(name: Name): void {
    this.finish();
    this.current = new GdsCellBuilder(this.lookUp("CELLNAME", name), this.shelf);
    this.cursor.cell = `"${this.current.name}"`;
    this.limits.addName(this.current.name);
    this.children.clear();
  }

  element(element: Element): void {
    this.addWaiting();
    let name = "";
    if (element.kind === "text") name = this.lookUp("TEXTSTRING", element.text);
    if (element.kind === "placement") {
      name = this.lookUp("CELLNAME", element.cell);
      if (!this.children.has(name)) this.limits.addName(name);
      this.children.add(name);
    }
    this.waiting = { element, name, properties: undefined };
  }

  /** Only those that stand for a GDSII property are kept. */
  property(name: Name, attribute: number, value: Name): void {
    if (!this.waiting || this.lookUp("PROPNAME", name) !== "S_GDS_PROPERTY") return;
    this.waiting.properties = this.limits.withProperty(
      this.waiting.properties,
      attribute,
      this.lookUp("PROPSTRING", value),
    );
  }

  /** Ends the current cell, and returns all so far. */
  finish(): GdsCell[] {
    this.addWaiting();
    if (this.current) this.cells.push(this.current.build());
    this.current = undefined;
    return this.cells;
  }

  private lookUp(table: Table, name: Name): string {
    const text = typeof name === "string" ? name : this.tables.get(table)?.get(name);
    if (text === undefined) throw this.cursor.error(`no ${table} record has the number ${name}`);
    return text;
  }

  private addWaiting(): void {
    const { current: cell, waiting, limits } = this;
    if (!cell || !waiting) return;
    this.waiting = undefined;
    const { element, name, properties } = waiting;
    const { x, y, repetition } = element.place;
    if (element.kind === "text") {
      const text = {
        mirror: false,
        magnification: 1,
        angle: 0,
        properties,
        text: name,
        layer: element.layer,
        datatype: element.datatype,
      };
      forEachOffset(repetition, (dx, dy) => limits.keepsText(name) && cell.addText({ x: x + dx, y: y + dy, ...text }));
    } else if (element.kind === "placement") {
      const reference = referenceOf(element, name, properties);
      limits.addBytes(bytesOf(reference, element.place));
      if (reference.array) return cell.addReference(reference);
      forEachOffset(repetition, (dx, dy) => {
        reference.x = x + dx;
        reference.y = y + dy;
        cell.addReference(reference);
      });
    } else {
      const { shape } = element;
      const [relative, points] = [shape.points, Array.from(shape.points)];
      shape.points = points;
      shape.properties = properties;
      limits.addBytes(bytesOf(shape, element.place));
      forEachOffset(repetition, (dx, dy) => {
        for (let i = 0; i < points.length; i += 2) {
          points[i] = relative[i] + x + dx;
          points[i + 1] = relative[i + 1] + y + dy;
        }
        cell.addShape(shape);
      });
    }
  }
}
