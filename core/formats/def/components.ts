/** The `COMPONENTS` and `PINS` sections of a DEF. */
import { NameIndex, type Port } from "../../design/netlist.js";
import { isPlaced, type Placement, type PortGeometry, type PortPlacement, STATUSES } from "../../design/placement.js";
import { PagedInts } from "../../support/bulk/pages.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import { suggest } from "../../support/errors.js";
import { Interner } from "../../support/lists.js";
import { NameTable } from "./names.js";
import type { DefReader } from "./reader.js";
import { hashed, logOf, type Logs } from "./replay.js";
import { Rows } from "./rows.js";

const STATUS_OF = new Map<string, number>(STATUSES.map((name, status) => [name, status]));

type Place = Omit<PortGeometry, "shapes">;

/** Reads what follows `+ PLACED` and its like. Returns false if `keyword` is not one of them. */
function readPlace({ tokens }: DefReader, keyword: string, place: Place): boolean {
  const status = STATUS_OF.get(keyword);
  if (status === undefined) return false;
  place.status = status;
  if (isPlaced(status) || tokens.at("(")) {
    tokens.expect("(");
    place.x = tokens.integer();
    place.y = tokens.integer();
    tokens.expect(")");
    place.orientation = tokens.orientation();
  }
  return true;
}

const PLACES = {
  x: "Int32Array",
  y: "Int32Array",
  orientation: "Uint8Array",
  status: "Uint8Array",
  extra: "Int32Array",
} as const;

export class Components {
  readonly names: NameTable;
  readonly cells = new Interner();
  readonly cellOf: PagedInts;
  /** For each of `cells`, its pins. */
  readonly pins: { names: string[]; index: NameIndex }[] = [];
  private readonly places: Rows<typeof PLACES>;
  private readonly extras = new Interner();

  constructor(shelf?: Shelf) {
    this.names = new NameTable(shelf);
    this.cellOf = new PagedInts(0, shelf?.scratch(), 1 << 22);
    this.places = new Rows(PLACES, shelf);
  }

  read(reader: DefReader): void {
    const { tokens } = reader;
    const name = tokens.name();
    const twin = this.names.find(name);
    if (twin !== undefined && this.names.at(twin) === name)
      throw tokens.error(`there are two components named "${name}"`);
    this.names.add(name);
    const cell = tokens.word();
    this.cellOf.push(this.cells.find(cell) ?? this.addCell(reader, cell, name));

    const place: Place = { status: 0, x: 0, y: 0, orientation: 0 };
    let extra = "";
    while (tokens.accept("+")) {
      const keyword = tokens.keyword();
      if (!readPlace(reader, keyword, place)) extra += reader.clause(keyword);
    }
    this.places.end.push4(place.x, place.y, place.orientation, place.status);
    this.places.end.push(this.extras.id(extra));
  }

  logs(reader: DefReader): Logs {
    const { names, cells, extras, cellOf } = this;
    return {
      names: [
        names.log(),
        hashed(logOf(cells.values, (cell) => this.addCell(reader, cell, ""))),
        hashed(logOf(extras.values, (extra) => extras.id(extra))),
        hashed({
          length: () => cellOf.length,
          since: (from) => cellOf.slice(from, cellOf.length),
          append: (more) => cellOf.append(more),
        }),
      ],
      others: [this.places.log()],
    };
  }

  placement(ports: PortPlacement[]): Placement {
    return Object.assign(this.places.finish(), { extras: this.extras.values, ports });
  }

  private addCell({ tokens, macros, library }: DefReader, cell: string, instance: string): number {
    const macro = macros.find(cell);
    if (macro === undefined) {
      const nearest =
        library.macros.length > 0
          ? ` ${suggest(
              cell,
              library.macros.map(({ name }) => name),
            )}`
          : "";
      throw tokens.error(
        `unknown cell "${cell}" (component "${instance}"): no LEF defines it`,
        `Add the LEF that has it.${nearest}`,
      );
    }
    const names = library.macros[macro].pins.map((pin) => pin.name);
    this.pins.push({ names, index: new NameIndex(names) });
    return this.cells.id(cell);
  }
}

export interface PinRecord {
  port: Omit<Port, "net">;
  net?: string;
  placement: PortPlacement;
}

export function readPin(reader: DefReader): PinRecord {
  const { tokens } = reader;
  const record: PinRecord = { port: { name: tokens.name() }, placement: { geometry: [], usesPorts: false, extra: "" } };
  const { geometry } = record.placement;
  const begin = () => geometry[geometry.push({ status: 0, x: 0, y: 0, orientation: 0, shapes: [] }) - 1];
  const current = () => geometry.at(-1) ?? begin();

  while (tokens.accept("+")) {
    const keyword = tokens.keyword();
    if (keyword === "NET") record.net = tokens.word();
    else if (keyword === "DIRECTION") record.port.direction = tokens.keyword();
    else if (keyword === "USE") record.port.use = tokens.keyword();
    else if (keyword === "PORT") {
      record.placement.usesPorts = true;
      begin();
    } else if (STATUS_OF.has(keyword)) readPlace(reader, keyword, current());
    else if (keyword === "LAYER" || keyword === "POLYGON" || keyword === "VIA") {
      const name = keyword === "VIA" ? reader.via() : reader.layer();
      const extra = reader.options();
      const points = keyword === "VIA" ? reader.points(1) : reader.outline(keyword);
      current().shapes.push({ kind: keyword, name, points, extra });
    } else record.placement.extra += reader.clause(keyword);
  }
  return record;
}
