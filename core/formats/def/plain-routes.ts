/**
 * Three quarters of a routed DEF is routes of one simple form: a layer, for a special net a width and a shape, and then
 * points, patches and vias. This packs those straight from their bytes. It knows only words that `wiring.ts` has read
 * before, and leaves to that every route with anything else in it, and so all errors.
 */
import { FLAT_STEP, FlatRoute, POINT, RECT, VIA, type WiringBuilder } from "../../design/packed-wires.js";
import { ORIENTATIONS } from "../../geometry/transform.js";
import type { DefReader } from "./reader.js";

const [SPACE, OPEN, CLOSE, STAR, MINUS, ZERO] = Buffer.from(" ()*-0");
const KEYWORDS = ["MASK", "VIRTUAL", "RECT", "DO", "NEW", "ROUTED", "FIXED", "COVER", "NOSHIELD", ...ORIENTATIONS];
const WINDOW = 1 << 12;
const PLACES = 1 << 10;

/** A word, and its number among the wiring's words as a layer, a via or a shape. -1 is none, or none so far. */
interface Word {
  text: string;
  layer: number;
  via: number;
  shape: number;
}

export class PlainRoutes {
  private readonly route = new FlatRoute();
  private readonly known = new Array<Word>(PLACES).fill({ text: "", layer: -1, via: -1, shape: -1 });
  private bytes: Buffer = Buffer.alloc(0);
  /** Where the next word starts, and where the last one ended. */
  private at = 0;
  private lastEnd = 0;
  private value = 0;
  private options = 0;

  constructor(
    private readonly reader: DefReader,
    private readonly wiring: WiringBuilder,
  ) {}

  /** Takes a route, and those after it, while they are plain. Returns whether it took any; it then stops before a `NEW`, `+` or `;`. */
  read(lead: string, special: boolean): boolean {
    const [{ tokens }, { words }] = [this.reader, this.wiring];
    const [none = -1, following = -1] = [words.find(""), words.find("NEW")];
    this.bytes = tokens.ahead(WINDOW);
    this.at = 0;
    let end = 0;
    for (let own = words.find(lead) ?? -1; own >= 0 && none >= 0; own = following) {
      this.options = none;
      if (!this.head(special)) break;
      const after = this.steps();
      if (after === undefined) break;
      this.wiring.addFlat(this.route, own, this.options);
      end = after.end;
      if (after.word !== "NEW") break;
    }
    if (end > 0) tokens.skipTo(tokens.nextStart + end, this.lengthOfWordBefore(end));
    return end > 0;
  }

  private head(special: boolean): boolean {
    const { head } = this.route;
    const word = this.word();
    if (word.layer < 0 && this.reader.layers.get(word.text)?.width !== undefined) word.layer = this.idOf(word.text);
    head.layer = word.layer;
    head.width = undefined;
    if (word.layer < 0 || !special) return word.layer >= 0;
    if (!this.integer() || (head.width = this.value) < 0) return false;
    if (this.bytes[this.at] === OPEN) return true;
    if (this.word().text !== "+" || this.word().text !== "SHAPE") return false;
    const shape = this.word();
    if (shape.shape < 0 && isPlainName(shape.text))
      shape.shape = this.wiring.words.find(` + SHAPE ${shape.text}`) ?? -1;
    return (this.options = shape.shape) >= 0;
  }

  /** Reads up to and including the word that follows the route. */
  private steps(): { word: string; end: number } | undefined {
    const { route } = this;
    const { steps } = route;
    for (let at = 0, last = -1; at < steps.length; at += FLAT_STEP) {
      if (this.sign(OPEN)) {
        steps[at] = POINT;
        for (let axis = 1; axis <= 2; axis++) {
          if (this.integer()) steps[at + axis] = this.value;
          else if (last >= 0 && this.sign(STAR)) steps[at + axis] = steps[last + axis];
          else return undefined;
        }
        steps[at + 3] = Number(this.integer());
        steps[at + 4] = this.value;
        if (!this.sign(CLOSE)) return undefined;
        last = at;
        continue;
      }
      if (at === 0) return undefined;
      const end = this.lastEnd;
      const word = this.word();
      const { text } = word;
      if (text === "NEW" || text === ";" || text === "+") {
        route.count = at / FLAT_STEP;
        return { word: text, end };
      }
      if (text === "RECT") {
        steps[at] = RECT;
        if (!this.sign(OPEN)) return undefined;
        for (let side = 1; side <= 4; side++) {
          if (!this.integer()) return undefined;
          steps[at + side] = this.value;
        }
        if (!this.sign(CLOSE)) return undefined;
        continue;
      }
      if (word.via < 0 && this.reader.vias.has(text) && !KEYWORDS.includes(text.toUpperCase()))
        word.via = this.idOf(text);
      if (word.via < 0) return undefined;
      steps[at] = VIA;
      steps[at + 1] = word.via;
    }
    return undefined;
  }

  private idOf(text: string): number {
    return (isPlainName(text) ? this.wiring.words.find(text) : undefined) ?? -1;
  }

  /** Takes a word that ends at `end`, if a blank follows it and then another word, inside the window. */
  private take(end: number): boolean {
    const { bytes } = this;
    let at = end;
    while (at < bytes.length && bytes[at] <= SPACE) at++;
    if (at === end || at >= bytes.length) return false;
    this.lastEnd = end;
    this.at = at;
    return true;
  }

  private sign(byte: number): boolean {
    return this.bytes[this.at] === byte && this.take(this.at + 1);
  }

  /** Of up to nine digits. */
  private integer(): boolean {
    const { bytes } = this;
    const first = bytes[this.at] === MINUS ? this.at + 1 : this.at;
    const limit = Math.min(first + 9, bytes.length);
    let at = first;
    let value = 0;
    for (; at < limit && (bytes[at] - ZERO) >>> 0 < 10; at++) value = (10 * value + bytes[at] - ZERO) | 0;
    this.value = first > this.at ? -value | 0 : value;
    return at > first && this.take(at);
  }

  /** Its text is empty if it is cut short by the window's end. */
  private word(): Word {
    const { bytes, at: start, known } = this;
    let end = start;
    let hash = 0;
    for (; end < bytes.length && bytes[end] > SPACE; end++) hash = (Math.imul(hash, 31) + bytes[end]) | 0;
    if (!this.take(end)) end = start;
    const place = hash & (PLACES - 1);
    const { text } = known[place];
    let same = text.length === end - start;
    for (let i = 0; same && i < text.length; i++) same = text.charCodeAt(i) === bytes[start + i];
    return same
      ? known[place]
      : (known[place] = { text: bytes.toString("latin1", start, end), layer: -1, via: -1, shape: -1 });
  }

  private lengthOfWordBefore(end: number): number {
    let start = end;
    while (start > 0 && this.bytes[start - 1] > SPACE) start--;
    return end - start;
  }
}

/** Whether it is one word to `Tokens` as well, and the same text. */
function isPlainName(text: string): boolean {
  return /^\w[\w.$/-]*$/.test(text);
}
