/** What the parts of the DEF reader share: the words, the names defined so far, and the small common phrases. */
import { NameIndex } from "../../design/netlist.js";
import type { DefFrame, DefPart } from "../../design/placement.js";
import { byName, type Library, type Technology, type TechnologyLayer } from "../../design/technology.js";
import { hashOfValue } from "../../store/codec.js";
import { suggest, type Warnings } from "../../support/errors.js";
import { Expansion } from "../expansion.js";
import type { Tokens } from "../tokens.js";
import type { Replay, Surroundings } from "./replay.js";

export class DefReader implements Surroundings {
  readonly frame: DefFrame = { outline: [], comments: [] };
  readonly layers: Map<string, TechnologyLayer>;
  readonly vias: Set<string>;
  readonly rules: Set<string>;
  readonly styles = new Set<number>();
  readonly macros: NameIndex;
  readonly arrayed = new Expansion("vias in arrays", 10);
  readonly expansion = new Expansion("cuts of vias");
  /** If there is a Liberty: its cells, among which every cell on a signal net must be. */
  timed?: ReadonlySet<string>;
  /** Checks of names that the file may still define. */
  readonly deferred: (() => void)[] = [];

  constructor(
    readonly tokens: Tokens,
    technology: Technology,
    readonly library: Library,
    readonly warnings: Warnings,
  ) {
    this.layers = byName(technology.layers);
    this.vias = new Set(technology.vias.map((via) => via.name));
    this.rules = new Set(technology.rules.map((rule) => rule.name));
    this.macros = new NameIndex(library.macros.map((macro) => macro.name));
  }

  /** Reads `count ; - record ; ... END section`. `readRecord` reads what lies between `-` and `;`. */
  section(section: string, readRecord: () => void, part?: DefPart, replay?: Replay): void {
    const { tokens } = this;
    const offset = tokens.lastStart;
    const stated = tokens.integer();
    tokens.expect(";");
    const keepComments = (record: number) => {
      if (tokens.comments.length === 0) return;
      if (part) for (const text of tokens.comments) this.frame.comments.push({ part, record, text });
      tokens.comments = [];
    };
    const readWhole = (record: number) => {
      tokens.expect("-");
      readRecord();
      keepComments(record);
      tokens.expect(";");
    };
    let count = replay?.section(section, readWhole) ?? 0;
    while (!tokens.at("END")) readWhole(count++);
    keepComments(count);
    tokens.skip();
    tokens.expect(section);
    if (count !== stated)
      this.warnings.add(`${section} announces ${stated} records and has ${count}`, () => tokens.where(offset));
  }

  definitions(): string {
    const { layers, vias, rules, styles, library, timed } = this;
    const macros = library.macros.map(({ name, pins }) => [name, pins.map((pin) => pin.name)]);
    return hashOfValue([[...layers.values()], [...vias], [...rules], [...styles], macros, timed && [...timed]]);
  }

  events(): number {
    return this.warnings.count + this.deferred.length + this.frame.comments.length + this.arrayed.count;
  }

  layer(): string {
    const name = this.tokens.word();
    if (!this.layers.has(name))
      throw this.tokens.error(`no LEF defines layer "${name}"`, suggest(name, this.layers.keys()));
    return name;
  }

  via(): string {
    return this.reference("via", this.tokens.word(), this.vias);
  }

  rule(): string {
    return this.reference("non-default rule", this.tokens.word(), this.rules);
  }

  style(): number {
    return this.reference("style", this.tokens.integer(), this.styles);
  }

  /** Points in brackets, as many as there are, which must be `least` to `most`. */
  points(least: number, most = least): number[] {
    const { tokens } = this;
    const points: number[] = [];
    while (points.length < 2 * least || (points.length < 2 * most && tokens.at("("))) {
      tokens.expect("(");
      points.push(tokens.integer(points.at(-2)), tokens.integer(points.at(-1)));
      tokens.expect(")");
    }
    return points;
  }

  /** The points of a `RECT` or `POLYGON`. */
  outline(keyword: string): number[] {
    return keyword === "POLYGON" ? this.points(3, Infinity) : this.points(2);
  }

  /** The text of whatever stands before the first point, such as `+ MASK 2`. */
  options(): string {
    return this.tokens.wordsUntil("(").join(" ");
  }

  /** The text of a `+ KEYWORD ...` clause that is only kept, with a space before it. */
  clause(keyword: string): string {
    const { tokens } = this;
    let text = ` + ${keyword}`;
    while (!tokens.at("+") && !tokens.at(";")) {
      if (tokens.at("-")) throw tokens.unexpected('";"');
      text += ` ${tokens.word()}`;
    }
    return text;
  }

  private reference<T>(kind: string, name: T, known: Set<T>): T {
    if (known.has(name)) return name;
    const offset = this.tokens.lastStart;
    this.deferred.push(() => {
      if (known.has(name)) return;
      const hint = suggest(String(name), Array.from(known, String));
      throw this.tokens.error(`neither the DEF nor a LEF defines ${kind} "${String(name)}"`, hint, offset);
    });
    return name;
  }
}
