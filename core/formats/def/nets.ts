/** The `NETS` and `SPECIALNETS` sections of a DEF. */
import {
  type Connections,
  type GlobalConnection,
  plainName,
  PORT,
  SPECIAL,
  SYNTHESIZED,
} from "../../design/netlist.js";
import { type NetRecord, WiringBuilder } from "../../design/routing.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import { suggest } from "../../support/errors.js";
import { Interner } from "../../support/lists.js";
import type { Components } from "./components.js";
import { NameTable } from "./names.js";
import { PlainRoutes } from "./plain-routes.js";
import type { DefReader } from "./reader.js";
import { hashed, type Log, logOf, type Logs } from "./replay.js";
import { Rows } from "./rows.js";
import { readPatch, readRoutes, REGULAR_STATUSES, SPECIAL_STATUSES } from "./wiring.js";

const CONNECTIONS = { net: "Int32Array", instance: "Int32Array", pin: "Int32Array", flags: "Uint8Array" } as const;

export class Nets {
  readonly pinNames = new Interner();
  readonly globals: GlobalConnection[] = [];
  readonly plain: PlainRoutes;
  readonly names: NameTable;
  readonly wiring: WiringBuilder;
  private readonly rows: Rows<typeof CONNECTIONS>;

  constructor(
    private readonly reader: DefReader,
    private readonly components: Components,
    shelf?: Shelf,
  ) {
    this.names = new NameTable(shelf);
    this.wiring = new WiringBuilder(shelf);
    this.rows = new Rows(CONNECTIONS, shelf);
    this.plain = new PlainRoutes(reader, this.wiring);
  }

  /** The number of a net, which is added if it is new. */
  id(name: string): number {
    return this.names.find(name) ?? this.names.add(name);
  }

  read(special: boolean): void {
    const { tokens } = this.reader;
    if (!special && tokens.at("MUSTJOIN"))
      return this.wiring.endRecord({ net: -1, special, extra: tokens.wordsUntil().join(" ") });

    const record: NetRecord = { net: this.id(tokens.name()), special, extra: "" };
    while (tokens.accept("(")) this.readConnection(record);
    if (special) this.readSpecialClauses(record);
    else this.readRegularClauses(record);
    this.wiring.endRecord(record);
  }

  logs(): Logs {
    const { names, pinNames, globals, wiring } = this;
    const wires: Log<Uint8Array> = {
      length: () => wiring.recent().length,
      since: (length) => wiring.recent().subarray(length),
      append: (records) => wiring.addPacked(records),
      relieve: () => wiring.relieve(),
    };
    return {
      names: [
        names.log(),
        hashed(logOf(pinNames.values, (name) => pinNames.id(name))),
        hashed(logOf(wiring.words.values, (word) => wiring.words.id(word))),
      ],
      others: [this.rows.log(), logOf(globals, (global) => globals.push(global)), wires],
    };
  }

  connections(): Connections {
    return this.rows.finish();
  }

  private readConnection({ net, special }: NetRecord): void {
    const { tokens } = this.reader;
    const { names, pins, cellOf, cells } = this.components;
    const owner = tokens.name();
    const instance = owner === "PIN" ? PORT : names.find(owner);
    if (instance === undefined && !/[*%]/.test(owner)) {
      throw tokens.error(
        `net "${this.names.at(net)}" names the unknown component "${owner}"`,
        "COMPONENTS must list it, before the nets.",
      );
    }
    const pin = tokens.name();
    const cell = instance === undefined || instance === PORT ? -1 : cellOf.get(instance);
    if (cell >= 0 && pins[cell].index.find(pin) === undefined) {
      throw tokens.error(
        `cell "${cells.values[cell]}" of component "${owner}" has no pin "${pin}"`,
        suggest(pin, pins[cell].names),
      );
    }
    const { timed } = this.reader;
    if (cell >= 0 && !special && timed && !timed.has(plainName(cells.values[cell]))) {
      const message = `unknown cell "${cells.values[cell]}" (component "${owner}"): no Liberty defines it`;
      throw tokens.error(message, `Add the Liberty file that has it. ${suggest(cells.values[cell], timed)}`);
    }
    let flags = special ? SPECIAL : 0;
    if (tokens.accept("+")) {
      tokens.expect("SYNTHESIZED");
      flags |= SYNTHESIZED;
    }
    tokens.expect(")");
    if (instance === undefined) this.globals.push({ net, pattern: owner, pin, flags });
    else this.rows.end.push4(net, instance, this.pinNames.id(pin), flags);
  }

  private readRegularClauses(record: NetRecord): void {
    const { reader } = this;
    while (reader.tokens.accept("+")) {
      const keyword = reader.tokens.keyword();
      if (REGULAR_STATUSES.includes(keyword)) readRoutes(reader, this, { lead: `+ ${keyword}`, special: false });
      else if (keyword === "NONDEFAULTRULE") record.rule = reader.rule();
      else if (keyword === "SUBNET") this.readSubnet(record);
      else record.extra += reader.clause(keyword);
    }
  }

  /** A subnet's wires are wires of its net. Its heading is kept as the lead of the first. */
  private readSubnet(record: NetRecord): void {
    const { reader } = this;
    const { tokens } = reader;
    let heading = `+ SUBNET ${tokens.word()}`;
    while (tokens.at("(")) heading += ` ${tokens.wordsUntil(")").join(" ")} ${tokens.word()}`;
    const rule = tokens.accept("NONDEFAULTRULE") ? reader.rule() : undefined;
    if (rule !== undefined) heading += ` NONDEFAULTRULE ${rule}`;
    for (; REGULAR_STATUSES.some((status) => tokens.at(status)); heading = "") {
      readRoutes(reader, this, { lead: `${heading} ${tokens.keyword()}`.trim(), special: false, rule });
    }
    if (heading) record.extra += ` ${heading}`;
  }

  private readSpecialClauses(record: NetRecord): void {
    const { reader } = this;
    const { tokens } = reader;
    /** Status, shape and mask clauses that wait for the wire they describe. */
    let lead = "";
    while (tokens.accept("+")) {
      const keyword = tokens.keyword();
      if (keyword === "SHAPE" || keyword === "MASK") lead += `+ ${keyword} ${tokens.word()} `;
      else if (keyword === "RECT" || keyword === "POLYGON" || keyword === "VIA") {
        this.wiring.addWire(readPatch(reader, keyword, lead));
        lead = "";
      } else if (SPECIAL_STATUSES.includes(keyword)) {
        lead += keyword === "SHIELD" ? `+ SHIELD ${tokens.word()} ` : `+ ${keyword} `;
        if (tokens.at("+") || tokens.at(";")) continue;
        readRoutes(reader, this, { lead: lead.trimEnd(), special: true });
        lead = "";
      } else record.extra += reader.clause(keyword);
    }
    if (lead) record.extra += ` ${lead.trimEnd()}`;
  }
}
