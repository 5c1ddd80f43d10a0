/** The `routing` dataset: wires, vias and fill as the DEF describes them. Lengths are the DEF's integer units. */
import { Interner, IntList } from "../support/lists.js";
import type { Shape, Via, WireRule } from "./technology.js";

/** One item of a route. `mask` is the DEF's `MASK` number as written, or empty. */
export type RouteStep = { mask: string } & (
  | { kind: "point"; x: number; y: number; extension?: number }
  | { kind: "virtual"; x: number; y: number }
  | { kind: "rect"; offsets: number[] }
  | { kind: "via"; via: string; orientation?: number; array?: number[] }
);

/** A run of points and vias that starts on `layer`. */
export interface Route {
  kind: "route";
  /** The DEF text that opens it: `+ ROUTED`, `+ FIXED`, `NEW`, ... */
  lead: string;
  layer: string;
  /** Special wiring only. */
  width?: number;
  /** The rule that sets widths in place of the net's; empty for the layer's default. */
  rule?: string;
  style?: number;
  /** The DEF text between the layer or width and the first point, such as `+ SHAPE STRIPE`. */
  options: string;
  steps: RouteStep[];
}

/** A rectangle or polygon, or a via at each of `points`, of a special net. */
export interface Patch {
  kind: "RECT" | "POLYGON" | "VIA";
  lead: string;
  /** Of the layer, or of the via. */
  name: string;
  options: string;
  orientation?: number;
  points: number[];
}

export type Wire = Route | Patch;

/** A record of `NETS` or `SPECIALNETS`. A net may have one in each. */
export interface NetRecord {
  /** -1 for a `MUSTJOIN` record. */
  net: number;
  special: boolean;
  rule?: string;
  extra: string;
}

/** Net records and their wires are packed: read them with `recordsOf`, make them with `WiringBuilder`. */
export interface Routing {
  packed: Int32Array;
  words: string[];
  /** The DEF's own vias, each with the text of its definition. */
  vias: (Via & { text: string })[];
  rules: WireRule[];
  /** Pens for wires with a `STYLE`. */
  styles: { id: number; pen: number[] }[];
  fills: Shape[];
  fillVias: { via: string; points: number[] }[];
}

const WIRE_KINDS = ["route", "RECT", "POLYGON", "VIA"] as const;
const STEP_KINDS = ["point", "virtual", "rect", "via"] as const;
const ABSENT = -0x80000000;

export class WiringBuilder {
  private readonly out = new IntList();
  private readonly words = new Interner();

  add({ net, special, rule, extra }: NetRecord, wires: readonly Wire[]): void {
    const { out } = this;
    out.push4(net, Number(special), this.word(rule), this.word(extra));
    const lengthAt = out.length;
    out.push(0);
    for (const wire of wires) {
      const name = wire.kind === "route" ? wire.layer : wire.name;
      out.push4(WIRE_KINDS.indexOf(wire.kind), this.word(wire.lead), this.word(name), this.word(wire.options));
      if (wire.kind === "route") {
        out.push4(wire.width ?? ABSENT, this.word(wire.rule), wire.style ?? ABSENT, wire.steps.length);
        for (const step of wire.steps) this.addStep(step);
      } else {
        out.push(wire.orientation ?? ABSENT);
        this.addNumbers(wire.points);
      }
    }
    out.data[lengthAt] = out.length - lengthAt - 1;
  }

  build(): Pick<Routing, "packed" | "words"> {
    return { packed: this.out.toArray(), words: this.words.values };
  }

  private addStep(step: RouteStep): void {
    const { out } = this;
    const head = STEP_KINDS.indexOf(step.kind) + 4 * (step.mask === "" ? 0 : 1 + this.word(step.mask));
    if (step.kind === "point") return out.push4(head, step.x, step.y, step.extension ?? ABSENT);
    out.push(head);
    if (step.kind === "virtual") return out.append([step.x, step.y]);
    if (step.kind === "rect") return this.addNumbers(step.offsets);
    out.push(this.word(step.via));
    out.push(step.orientation ?? ABSENT);
    this.addNumbers(step.array ?? []);
  }

  private addNumbers(values: number[]): void {
    this.out.push(values.length);
    for (const value of values) this.out.push(value);
  }

  private word(text: string | undefined): number {
    return text === undefined ? ABSENT : this.words.id(text);
  }
}

class Unpacker {
  constructor(
    private readonly routing: Routing,
    public at: number,
  ) {}

  number(): number {
    return this.routing.packed[this.at++];
  }

  maybeNumber(): number | undefined {
    const value = this.number();
    return value === ABSENT ? undefined : value;
  }

  numbers(): number[] {
    const values: number[] = [];
    for (let left = this.number(); left > 0; left--) values.push(this.number());
    return values;
  }

  word(): string {
    return this.routing.words[this.number()];
  }

  maybeWord(): string | undefined {
    const id = this.maybeNumber();
    return id === undefined ? undefined : this.routing.words[id];
  }

  wire(): Wire {
    const kind = WIRE_KINDS[this.number()];
    const lead = this.word();
    const name = this.word();
    const options = this.word();
    if (kind !== "route") return { kind, lead, name, options, orientation: this.maybeNumber(), points: this.numbers() };
    const width = this.maybeNumber();
    const rule = this.maybeWord();
    const style = this.maybeNumber();
    const steps: RouteStep[] = [];
    for (let left = this.number(); left > 0; left--) steps.push(this.step());
    return { kind, lead, layer: name, width, rule, style, options, steps };
  }

  private step(): RouteStep {
    const head = this.number();
    const kind = STEP_KINDS[head & 3];
    const mask = head < 4 ? "" : this.routing.words[(head >> 2) - 1];
    if (kind === "point") return { kind, mask, x: this.number(), y: this.number(), extension: this.maybeNumber() };
    if (kind === "virtual") return { kind, mask, x: this.number(), y: this.number() };
    if (kind === "rect") return { kind, mask, offsets: this.numbers() };
    const via = this.word();
    const orientation = this.maybeNumber();
    const array = this.numbers();
    return { kind, mask, via, orientation, array: array.length > 0 ? array : undefined };
  }
}

export interface StoredRecord extends NetRecord {
  hasWires: boolean;
  wires(): Generator<Wire>;
}

export function* recordsOf(routing: Routing): Generator<StoredRecord> {
  for (const input = new Unpacker(routing, 0); input.at < routing.packed.length;) {
    const head = { net: input.number(), special: input.number() === 1, rule: input.maybeWord(), extra: input.word() };
    const length = input.number();
    const start = input.at;
    input.at += length;
    yield { ...head, hasWires: length > 0, wires: () => wiresBetween(routing, start, start + length) };
  }
}

function* wiresBetween(routing: Routing, start: number, end: number): Generator<Wire> {
  for (const input = new Unpacker(routing, start); input.at < end;) yield input.wire();
}
