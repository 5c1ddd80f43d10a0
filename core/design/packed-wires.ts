/** The packed form of a design's wires: a few bytes for each point, and numbers for the words that recur. */
import { ListWriter } from "../support/bulk/list-writer.js";
import { listIn, LongList, withLists } from "../support/bulk/long-list.js";
import type { Shelf } from "../support/bulk/shelf.js";
import { Interner } from "../support/lists.js";
import { VarintReader, VarintWriter } from "../support/varints.js";
import type { NetRecord, RouteStep, Routing, Wire } from "./routing.js";

const WIRE_KINDS = ["route", "RECT", "POLYGON", "VIA"] as const;
const STEP_KINDS = ["point", "virtual", "rect", "via"] as const;

export const [POINT, RECT, VIA] = (["point", "rect", "via"] as const).map((kind) => STEP_KINDS.indexOf(kind));
export const FLAT_STEP = 5;
const MOST_FLAT_STEPS = 64;
const RECORD_FIELDS = 4;

/** A plain route, in memory that is used again for the next. It has no style, mask, virtual point, turned via or array. */
export class FlatRoute {
  /** Its words by their numbers; -1 for no rule. */
  head = { layer: 0, rule: -1, width: undefined as number | undefined };
  /** `FLAT_STEP` integers each: `POINT`, x, y, whether it has an extension, and that; `RECT` and four offsets; or `VIA` and its word. */
  readonly steps = new Int32Array(FLAT_STEP * MOST_FLAT_STEPS);
  count = 0;
}

/** A record is the length of its wires, the wires, and then its own fields. */
export class WiringBuilder {
  private readonly out = new VarintWriter();
  readonly words = new Interner();
  private start = this.out.openLength();
  private readonly shelved?: ListWriter<Uint8Array>;

  constructor(shelf?: Shelf) {
    this.shelved = shelf && new ListWriter("Uint8Array", shelf);
  }

  /** Adds a wire to the record that the next `endRecord` describes. */
  addWire(wire: Wire): void {
    const { out } = this;
    out.push(WIRE_KINDS.indexOf(wire.kind));
    this.addWord(wire.lead);
    this.addWord(wire.kind === "route" ? wire.layer : wire.name);
    this.addWord(wire.options);
    if (wire.kind === "route") {
      out.pushMaybe(wire.width);
      this.addWord(wire.rule);
      out.pushMaybe(wire.style);
      out.push(wire.steps.length);
      for (const step of wire.steps) this.addStep(step);
    } else {
      out.pushMaybe(wire.orientation);
      out.pushAll(wire.points);
    }
  }

  /** The same for a plain route with no rule. Its lead and its options are numbers of words. */
  addFlat({ head, steps, count }: FlatRoute, lead: number, options: number): void {
    const { out } = this;
    out.push(0);
    out.push(lead);
    out.push(head.layer);
    out.push(options);
    out.pushMaybe(head.width);
    out.push(-1);
    out.push(0);
    out.push(count);
    for (let at = 0; at < FLAT_STEP * count; at += FLAT_STEP) {
      const kind = steps[at];
      out.push(kind);
      if (kind === RECT) out.push(4);
      out.push(steps[at + 1]);
      out.push(kind === VIA ? 0 : steps[at + 2]);
      out.push(kind === VIA ? 0 : steps[at + 3]);
      if (kind === RECT || (kind === POINT && steps[at + 3])) out.push(steps[at + 4]);
    }
  }

  endRecord({ net, special, rule, extra }: NetRecord): void {
    const { out } = this;
    out.closeLength(this.start);
    out.push(net);
    out.push(Number(special));
    this.addWord(rule);
    this.addWord(extra);
    this.start = out.openLength();
  }

  /** Adds whole records as `build` packs them. Their words must be those of this builder. */
  addPacked(records: Uint8Array): void {
    this.out.replaceFrom(this.start, records);
    this.start = this.out.openLength();
  }

  /** The records since the last `relieve`. */
  recent(): Uint8Array {
    return this.out.view().subarray(0, this.start);
  }

  /** Between two records: moves those so far to the shelf, if there is one. */
  relieve(): void {
    if (!this.shelved) return;
    this.shelved.append(this.recent());
    this.start = 0;
    this.addPacked(new Uint8Array(0));
  }

  /** The rest of a `Routing` is added to `owner`. With a shelf, call it only once. */
  build<Owner extends object>(owner = {} as Owner): Owner & Pick<Routing, "packed" | "words"> {
    this.relieve();
    const packed = this.shelved?.finish() ?? LongList.of(this.recent());
    return withLists({ ...owner, words: this.words.values }, { packed });
  }

  private addStep(step: RouteStep): void {
    const { out } = this;
    out.push(STEP_KINDS.indexOf(step.kind) + 4 * (step.mask === "" ? 0 : 1 + this.words.id(step.mask)));
    if (step.kind === "rect") out.pushAll(step.offsets);
    else if (step.kind === "via") {
      this.addWord(step.via);
      out.pushMaybe(step.orientation);
      out.pushAll(step.array ?? []);
    } else {
      out.push(step.x);
      out.push(step.y);
      if (step.kind === "point") out.pushMaybe(step.extension);
    }
  }

  private addWord(text: string | undefined): void {
    this.out.push(text === undefined ? -1 : this.words.id(text));
  }
}

class Unpacker extends VarintReader {
  constructor(
    private readonly words: string[],
    packed: Uint8Array,
    at = 0,
  ) {
    super(packed, at);
  }

  word(): string {
    return this.words[this.next()];
  }

  maybeWord(): string | undefined {
    const id = this.next();
    return id < 0 ? undefined : this.words[id];
  }

  wire(): Wire {
    const kind = WIRE_KINDS[this.next()];
    const lead = this.word();
    const name = this.word();
    const options = this.word();
    if (kind !== "route") return { kind, lead, name, options, orientation: this.maybe(), points: this.all() };
    const width = this.maybe();
    const rule = this.maybeWord();
    const style = this.maybe();
    const steps: RouteStep[] = [];
    for (let left = this.next(); left > 0; left--) steps.push(this.step());
    return { kind, lead, layer: name, width, rule, style, options, steps };
  }

  /** Returns false, having read some of it, if the next wire is not a plain route. */
  flatRoute(route: FlatRoute): boolean {
    const { head, steps } = route;
    // Its kind, lead, layer and options, and whether it has a width.
    this.nextInto(steps, 0, 5);
    if (steps[0] !== 0) return false;
    head.layer = steps[2];
    head.width = steps[4] === 0 ? undefined : this.next();
    // Its rule, whether it has a style, and its number of steps.
    this.nextInto(steps, 0, 3);
    head.rule = steps[0];
    if (steps[1] !== 0 || (route.count = steps[2]) > MOST_FLAT_STEPS) return false;
    for (let at = 0; at < FLAT_STEP * route.count; at += FLAT_STEP) {
      this.nextInto(steps, at, 4);
      const kind = steps[at];
      if (kind === POINT) {
        if (steps[at + 3] !== 0) steps[at + 4] = this.next();
      } else if (at > 0 && kind === RECT && steps[at + 1] === 4) {
        steps[at + 1] = steps[at + 2];
        steps[at + 2] = steps[at + 3];
        this.nextInto(steps, at + 3, 2);
      } else if (at === 0 || kind !== VIA || (steps[at + 2] | steps[at + 3]) !== 0) return false;
    }
    return true;
  }

  /** The fields that follow a record's wires. */
  record(): NetRecord {
    return { net: this.next(), special: this.next() === 1, rule: this.maybeWord(), extra: this.word() };
  }

  private step(): RouteStep {
    const head = this.next();
    const kind = STEP_KINDS[head & 3];
    const mask = head < 4 ? "" : this.words[(head >> 2) - 1];
    if (kind === "point") return { kind, mask, x: this.next(), y: this.next(), extension: this.maybe() };
    if (kind === "virtual") return { kind, mask, x: this.next(), y: this.next() };
    if (kind === "rect") return { kind, mask, offsets: this.all() };
    const via = this.word();
    const orientation = this.maybe();
    const array = this.all();
    return { kind, mask, via, orientation, array: array.length > 0 ? array : undefined };
  }
}

export interface StoredRecord extends NetRecord {
  hasWires: boolean;
  wires(): Generator<Wire>;
}

/** The packed records, some at a time. */
function stretchesOf(routing: Routing): Iterable<Uint8Array> {
  return listIn(routing, "packed").records((packed, at) => {
    const input = new Unpacker(routing.words, packed, at);
    const length = input.length();
    input.at += length;
    for (let field = 0; field < RECORD_FIELDS && input.at <= packed.length; field++) input.next();
    return input.at - at;
  });
}

export function* recordsOf(routing: Routing): Generator<StoredRecord> {
  const { words } = routing;
  for (const packed of stretchesOf(routing)) {
    for (const input = new Unpacker(words, packed); input.at < packed.length;) {
      const length = input.length();
      const start = input.at;
      input.at += length;
      const { net, special, rule, extra } = input.record();
      const wires = () => wiresIn(new Unpacker(words, packed, start), start + length);
      yield { net, special, rule, extra, hasWires: length > 0, wires };
    }
  }
}

export interface WireVisitor {
  /** Is offered each plain route, and returns whether it has taken it. */
  flat(route: FlatRoute, record: NetRecord): boolean;
  other(wire: Wire, record: NetRecord): void;
}

export function forEachWire(routing: Routing, visitor: WireVisitor): void {
  const route = new FlatRoute();
  for (const packed of stretchesOf(routing)) {
    const [input, wires] = [new Unpacker(routing.words, packed), new Unpacker(routing.words, packed)];
    while (input.at < packed.length) {
      const length = input.length();
      wires.at = input.at;
      const end = (input.at += length);
      for (const record = input.record(); wires.at < end;) {
        const start = wires.at;
        if (wires.flatRoute(route) && visitor.flat(route, record)) continue;
        wires.at = start;
        visitor.other(wires.wire(), record);
      }
    }
  }
}

function* wiresIn(input: Unpacker, end: number): Generator<Wire> {
  while (input.at < end) yield input.wire();
}
