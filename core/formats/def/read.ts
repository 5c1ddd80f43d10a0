/** A DEF file to datasets. Every name is checked against the LEF here, where its line is still known. */
import { type Liberty, libertyCells } from "../../design/liberty.js";
import type { DefDesign } from "../../design/datasets.js";
import { DEF_PARTS, type Floorplan, type Row } from "../../design/placement.js";
import type { Routing } from "../../design/routing.js";
import type { Library, Technology } from "../../design/technology.js";
import type { Memo } from "../../flow/task.js";
import { LongList, withLists } from "../../support/bulk/long-list.js";
import type { Input } from "../../support/chunks.js";
import { InputError, type Warnings } from "../../support/errors.js";
import { emptyFile } from "../scanner.js";
import { Tokens } from "../tokens.js";
import { Components, type PinRecord, readPin } from "./components.js";
import { readFill, readRule, readStyle, readVia } from "./definitions.js";
import { Nets } from "./nets.js";
import { DefReader } from "./reader.js";
import { Replay } from "./replay.js";

/** Sections and statements that draw no metal. They are kept as text. */
const OTHER_SECTIONS =
  /^(PROPERTYDEFINITIONS|REGIONS|PINPROPERTIES|BLOCKAGES|SCANCHAINS|GROUPS|IOTIMINGS|CONSTRAINTS|ASSERTIONS)$/;
const OTHER_STATEMENTS = /^(NAMESCASESENSITIVE|TECHNOLOGY|TRACKS|GCELLGRID|COMPONENTMASKSHIFT)$/;

type DefInput = Input & { memo?: Memo };

class DefFile {
  private name = "";
  private readonly floorplan: Floorplan = { unitsPerMicron: 0, die: [], rows: [] };
  private readonly definitions: Omit<Routing, "packed" | "words"> = {
    vias: [],
    rules: [],
    styles: [],
    fills: [],
    fillVias: [],
  };
  private readonly components: Components;
  private readonly pins: PinRecord[] = [];
  private readonly nets: Nets;
  private readonly replay?: Replay;

  constructor(
    private readonly reader: DefReader,
    { memo, shelf }: DefInput,
  ) {
    this.components = new Components(shelf);
    this.nets = new Nets(reader, this.components, shelf);
    const [a, b] = [this.components.logs(reader), this.nets.logs()];
    const logs = { names: [...a.names, ...b.names], others: [...a.others, ...b.others] };
    this.replay = memo && new Replay(reader.tokens, memo, logs, reader);
  }

  /** Reads one statement or section, and notes its place in the outline of the file. */
  read(): void {
    const { tokens, frame } = this.reader;
    for (const comment of tokens.comments.splice(0)) frame.outline.push(comment);
    const read = () => this.readBody((tokens.inside = tokens.keyword()));
    const part = DEF_PARTS.find((name) => tokens.at(name));
    if (part) {
      read();
      if (!frame.outline.some((entry) => typeof entry !== "string" && entry.part === part))
        frame.outline.push({ part });
    } else {
      frame.outline.push(tokens.textOf(read).replaceAll("\r", ""));
      // Comments inside the text just kept are in it already.
      tokens.keepCommentsAfterLastWord();
    }
  }

  private readBody(keyword: string): void {
    const { reader, definitions, floorplan, replay } = this;
    const { tokens, warnings } = reader;
    // prettier-ignore
    switch (keyword) {
      case "VIAS": return reader.section(keyword, () => definitions.vias.push(readVia(reader)), keyword);
      case "STYLES": return reader.section(keyword, () => definitions.styles.push(readStyle(reader)));
      case "NONDEFAULTRULES": return reader.section(keyword, () => definitions.rules.push(readRule(reader)));
      case "FILLS": return reader.section(keyword, () => readFill(reader, definitions));
      case "COMPONENTS": return reader.section(keyword, () => this.components.read(reader), keyword, replay);
      case "PINS": return reader.section(keyword, () => this.pins.push(readPin(reader)), keyword);
      case "SPECIALNETS": return reader.section(keyword, () => this.nets.read(true), keyword, replay);
      case "NETS": return reader.section(keyword, () => this.nets.read(false), keyword, replay);
      case "SLOTS": return reader.section(keyword, () => {
        warnings.add("SLOTS are kept, but the metal is analysed without its slots", () => tokens.where());
        tokens.wordsUntil();
      });
      case "HISTORY": return tokens.skipFreeText(";");
      case "BEGINEXT": return tokens.skipFreeText("ENDEXT");
      case "DIVIDERCHAR":
      case "BUSBITCHARS":
        if (!/^"?(\/|\[\])"?$/.test(tokens.word())) warnings.add(`names keep this ${keyword}, and those of a Verilog, SDC or SPEF have / and []`, () => tokens.where());
        break;
      case "VERSION": tokens.word(); break;
      case "DESIGN": this.name = tokens.word(); break;
      case "UNITS": floorplan.unitsPerMicron = readUnits(tokens); break;
      case "DIEAREA": floorplan.die = reader.points(2, Infinity); break;
      case "ROW": floorplan.rows.push(readRow(reader)); break;
      default:
        if (OTHER_SECTIONS.test(keyword)) return tokens.skipBlock(keyword);
        if (!/^[A-Z]\w*$/.test(keyword) || keyword === "MACRO" || keyword === "LAYER") {
          throw tokens.error("this is not a DEF statement", "Check that the file is a DEF.");
        }
        if (!OTHER_STATEMENTS.test(keyword)) warnings.add(`the unknown statement ${keyword} is kept but not used`, () => tokens.where());
        tokens.wordsUntil();
    }
    tokens.expect(";");
  }

  finish({ file, shelf, memo }: DefInput): DefDesign {
    const { reader, components, nets, pins, floorplan } = this;
    for (const check of reader.deferred) check();
    if (floorplan.unitsPerMicron === 0) {
      throw new InputError("the DEF does not state its unit", {
        where: { file },
        hint: "Add UNITS DISTANCE MICRONS n.",
      });
    }
    const ports = pins.map(({ port, net }) => ({ ...port, net: net === undefined ? -1 : nets.id(net) }));
    const [instances, netNames] = [components.names, nets.names].map((names) => names.finish(memo));
    const cellOf = shelf ? components.cellOf.list() : LongList.of(components.cellOf.list().whole());
    const netlist = {
      name: this.name,
      instances: [],
      cellOf: new Int32Array(0),
      cells: components.cells.values,
      ports,
      nets: [],
      pinNames: nets.pinNames.values,
      connections: nets.connections(),
      globals: nets.globals,
    };
    return {
      netlist: withLists(netlist, { instances, cellOf, nets: netNames }),
      floorplan,
      placement: components.placement(pins.map((pin) => pin.placement)),
      routing: nets.wiring.build(this.definitions),
      def: reader.frame,
    };
  }
}

/** With a `memo`, a large file that has changed a little is read several times as fast. */
export function readDef(
  source: DefInput,
  lef: { technology: Technology; library: Library; liberty?: Liberty },
  warnings: Warnings,
): DefDesign {
  const tokens = new Tokens(source);
  if (tokens.atEnd()) throw emptyFile(source.file);
  const reader = new DefReader(tokens, lef.technology, lef.library, warnings);
  reader.timed = lef.liberty && new Set(libertyCells(lef.liberty).keys());
  const file = new DefFile(reader, source);
  for (tokens.inside = "the design"; !tokens.accept("END"); tokens.inside = "the design, before END DESIGN")
    file.read();
  tokens.expect("DESIGN");
  for (const comment of tokens.comments) reader.frame.outline.push(comment);
  if (!tokens.atEnd()) warnings.add("the text after END DESIGN is left out", () => tokens.where(tokens.nextStart));
  return file.finish(source);
}

function readUnits(tokens: Tokens): number {
  tokens.expect("DISTANCE");
  tokens.expect("MICRONS");
  const units = tokens.integer();
  if (units <= 0) throw tokens.error("UNITS DISTANCE MICRONS must be above zero");
  return units;
}

function readRow(reader: DefReader): Row {
  const { tokens } = reader;
  const [name, site, x, y] = [tokens.name(), tokens.word(), tokens.integer(), tokens.integer()];
  const row: Row = { name, site, x, y, orientation: tokens.orientation(), extra: "" };
  if (tokens.accept("DO")) {
    const columns = tokens.integer();
    tokens.expect("BY");
    row.count = [columns, tokens.integer()];
    if (tokens.accept("STEP")) row.step = [tokens.integer(), tokens.integer()];
  }
  while (tokens.accept("+")) row.extra += reader.clause(tokens.keyword());
  return row;
}
