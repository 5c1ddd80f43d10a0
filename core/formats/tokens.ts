/**
 * The words of a LEF or DEF file. It works on a window of bytes that moves through the file, so that may have any
 * size, and it makes no string for a number or for a word that it has met before.
 */
import { ORIENTATIONS } from "../geometry/transform.js";
import { type Input, textChunksOf } from "../support/chunks.js";
import { InputError, type Where } from "../support/errors.js";
import { decodeText } from "../support/files.js";
import { zeroByte } from "./scanner.js";
import { whereIn } from "./where.js";

const [RETURN, NEWLINE, SPACE, QUOTE, HASH, STAR, MINUS, POINT, ZERO, SEMICOLON, BACKSLASH] =
  Buffer.from('\r\n "#*-.0;\\');
export const NUMBER = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const ORIENTATION_NAMES: readonly string[] = ORIENTATIONS;
const POWERS = Array.from({ length: 16 }, (_, digits) => Number(`1e${digits}`));
const CACHE_SIZE = 1 << 12;
/** A piece this small is garbage before it grows old. Larger ones set off full collections, over all the names so far. */
const CHUNK_SIZE = 1 << 16;
/** The most that the window holds: one word, or one statement or section that is kept as text. */
const LONGEST = 1 << 28;

export class Tokens {
  /** Comments passed since this was last emptied. */
  comments: string[] = [];
  /** What is being read, for the message if the file ends there. */
  inside = "a statement";
  /** Where in the window the next word starts and ends, and where the last one did. */
  private start = 0;
  private end = 0;
  private lastFrom = 0;
  private lastEnd = 0;
  private hash = 0;
  private lastKeyword = "";
  private bytes: Buffer = Buffer.alloc(0);
  /** The memory that the window lies in. */
  private room = this.bytes;
  /** Where in the file the window starts, and the place that it must not move past. */
  private base = 0;
  private held = Infinity;
  private readonly chunks: Generator<Buffer>;
  private readonly cache = new Array<string>(CACHE_SIZE).fill("");

  constructor(private readonly input: Input) {
    this.chunks = textChunksOf({ chunkSize: CHUNK_SIZE, ...input });
    this.scan();
  }

  /** Where in the file the last word started. */
  get lastStart(): number {
    return this.base + this.lastFrom;
  }

  get nextStart(): number {
    return this.base + this.start;
  }

  /** At least `length` bytes from the next word on, or all that there are. They are good until a word is taken. */
  ahead(length: number): Buffer {
    while (this.bytes.length - this.start < length) if (!this.readMore(length)) break;
    return this.bytes.subarray(this.start);
  }

  /** Goes on after a word among the bytes `ahead`, which has this length and ends at this place in the file. */
  skipTo(end: number, length = 1): void {
    this.end = end - this.base;
    this.start = this.end - length;
    this.skip();
  }

  atEnd(): boolean {
    return this.start >= this.bytes.length;
  }

  /** Whether the next word is `word`, which is given in capitals and matched in any case. */
  at(word: string): boolean {
    if (this.end - this.start !== word.length) return false;
    for (let i = 0; i < word.length; i++) {
      const byte = this.bytes[this.start + i];
      if ((byte >= 97 && byte <= 122 ? byte - 32 : byte) !== word.charCodeAt(i)) return false;
    }
    return true;
  }

  accept(word: string): boolean {
    if (!this.at(word)) return false;
    this.skip();
    return true;
  }

  expect(word: string): void {
    if (!this.accept(word)) throw this.unexpected(`"${word}"`);
  }

  peek(): string {
    const { bytes, start, end } = this;
    const cached = this.cache[this.hash & (CACHE_SIZE - 1)];
    let same = cached.length === end - start;
    for (let i = 0; same && i < cached.length; i++)
      same = bytes[start + i] < 128 && cached.charCodeAt(i) === bytes[start + i];
    return same ? cached : (this.cache[this.hash & (CACHE_SIZE - 1)] = this.text(start, end));
  }

  word(): string {
    if (this.at(";")) throw this.unexpected("a name");
    const word = this.peek();
    this.skip();
    return word;
  }

  keyword(): string {
    const word = this.word();
    if (word !== this.lastKeyword) this.lastKeyword = word.toUpperCase();
    return this.lastKeyword;
  }

  /** A word that cannot be the last of its statement, so that a semicolon at its end is part of it. */
  name(): string {
    if (this.bytes[this.end] === SEMICOLON) this.end++;
    return this.word();
  }

  atNumber(): boolean {
    return NUMBER.test(this.peek());
  }

  /** Takes the next word if it is a number. */
  maybeNumber(): number | undefined {
    const { bytes, start, end } = this;
    const first = bytes[start] === MINUS ? start + 1 : start;
    let value = 0;
    let point = -1;
    let at = first;
    for (; at < end; at++) {
      if (bytes[at] >= ZERO && bytes[at] <= ZERO + 9) value = 10 * value + bytes[at] - ZERO;
      else if (bytes[at] === POINT && point < 0) point = at;
      else break;
    }
    // Up to 15 digits are exact, as is the power of ten, so their quotient is rounded as the text would be.
    if (at < end || end - first > 15 || end - first === Number(point >= 0))
      return this.atNumber() ? this.number() : undefined;
    this.skip();
    return (first > start ? 0 - value : value) / POWERS[point < 0 ? 0 : end - point - 1];
  }

  number(): number {
    const value = Number(this.peek());
    if (!this.atNumber() || !Number.isFinite(value)) throw this.unexpected("a number");
    this.skip();
    return value + 0;
  }

  /** A DEF number. `*` gives `repeat`, where there is one. */
  integer(repeat?: number): number {
    const { bytes, start, end } = this;
    const first = bytes[start] === MINUS ? start + 1 : start;
    let value = 0;
    let at = first;
    for (; at < end && bytes[at] >= ZERO && bytes[at] <= ZERO + 9; at++) value = 10 * value + bytes[at] - ZERO;
    if (at === end && at > first) value = first > start ? 0 - value : value;
    else if (repeat !== undefined && bytes[start] === STAR && end === start + 1) value = repeat;
    else value = this.atNumber() ? Number(this.peek()) : NaN;
    if ((value | 0) !== value) throw this.unexpected(Number.isInteger(value) ? "a number below 2³¹" : "a whole number");
    this.skip();
    return value | 0;
  }

  /** The number in `ORIENTATIONS` of the next word, which is taken, if it is an orientation. */
  maybeOrientation(): number | undefined {
    if (this.end - this.start > 2) return undefined;
    const orientation = ORIENTATION_NAMES.indexOf(this.peek().toUpperCase());
    if (orientation < 0) return undefined;
    this.skip();
    return orientation;
  }

  orientation(): number {
    const orientation = this.maybeOrientation();
    if (orientation === undefined) throw this.unexpected(`an orientation (${ORIENTATIONS.join(", ")})`);
    return orientation;
  }

  skip(): void {
    if (this.atEnd()) throw this.unexpected("more");
    this.lastFrom = this.start;
    this.lastEnd = this.end;
    this.scan();
  }

  /** The words up to, and not including, the next `;` or `stop`. */
  wordsUntil(stop = ";"): string[] {
    const words: string[] = [];
    while (!this.at(";") && !this.at(stop)) words.push(this.word());
    return words;
  }

  /** The rest of a statement; its `;` is taken too. */
  rest(): string[] {
    const words = this.wordsUntil();
    this.skip();
    return words;
  }

  /** Passes over free text, in which quotes and `#` mean nothing, from the last word to just after `terminator`. */
  skipFreeText(terminator: string): void {
    let found = this.bytes.indexOf(terminator, this.lastEnd);
    while (found < 0 && this.readMore()) found = this.bytes.indexOf(terminator, this.lastEnd);
    this.start = this.end = found < 0 ? this.bytes.length : found;
    if (found >= 0) this.end += terminator.length;
    this.comments = [];
    this.skip();
  }

  /** Forgets the comments that come before the end of the last word. */
  keepCommentsAfterLastWord(): void {
    this.comments = [];
    this.end = this.lastEnd;
    this.scan();
  }

  /** Passes over a block, up to and including `END name`. */
  skipBlock(name: string): void {
    const upper = name.toUpperCase();
    for (;;) {
      if (!this.accept("END")) this.skip();
      else if (this.peek().toUpperCase() === upper) return this.skip();
    }
  }

  /** Calls `read`, and returns the text of the words that it took and of what lies between them. */
  textOf(read: () => void): string {
    const from = (this.held = this.nextStart);
    read();
    this.held = Infinity;
    return this.text(from - this.base, Math.max(from - this.base, this.lastEnd));
  }

  where(offset = this.lastStart): Where {
    return whereIn(this.input, offset);
  }

  /** An error about the word just read. If nothing follows it, the likelier cause is that the file was cut short. */
  error(message: string, hint?: string, offset = this.lastStart): InputError {
    if (this.atEnd() && offset === this.lastStart) return this.unexpected("more");
    return new InputError(message, { where: this.where(offset), hint });
  }

  unexpected(wanted: string): InputError {
    if (this.end >= this.bytes.length) {
      const where = this.where(this.atEnd() ? this.lastStart : this.nextStart);
      return new InputError(`the file is truncated: it ends inside ${this.inside}`, {
        where,
        hint: "Copy or export it again.",
      });
    }
    const hint = /^\(.|.\)$/.test(this.peek())
      ? "Brackets need a space on each side."
      : "Correct the statement, or export the file again.";
    return new InputError(`expected ${wanted} but found "${this.peek().slice(0, 60)}"`, {
      where: this.where(this.nextStart),
      hint,
    });
  }

  private text(start: number, end: number): string {
    for (let at = start; at < end; at++) if (this.bytes[at] > 127) return decodeText(this.bytes.subarray(start, end));
    return this.bytes.toString("latin1", start, end);
  }

  /** Moves the window on, at least doubling what it must keep, and adding `least` bytes. Returns false at the end of the file. */
  private readMore(least = 0): boolean {
    const drop = Math.min(this.lastFrom, this.held - this.base);
    const kept = this.bytes.subarray(drop);
    if (kept.length > LONGEST) {
      const message = `${this.inside} has a word, comment or statement of more than ${LONGEST >> 20} MB`;
      throw new InputError(message, { where: this.where(), hint: "Check that the file is a LEF or a DEF." });
    }
    const pieces: Buffer[] = [];
    let length = kept.length;
    for (
      let next;
      length <= kept.length + Math.max(least, kept.length) && !(next = this.chunks.next()).done;
      length += next.value.length
    )
      pieces.push(next.value);
    if (pieces.length === 0) return false;
    if (length > this.room.length) this.room = Buffer.allocUnsafe(2 * length);
    let at = 0;
    for (const piece of [kept, ...pieces]) at += piece.copy(this.room, at);
    this.bytes = this.room.subarray(0, length);
    this.base += drop;
    this.start -= drop;
    this.end -= drop;
    this.lastFrom -= drop;
    this.lastEnd -= drop;
    // Zeros may pad the end of a file. Anywhere else, they stand where something was lost.
    const zero = this.bytes.indexOf(0);
    if (zero >= 0 && this.bytes.findLastIndex((byte) => byte > SPACE) > zero)
      throw zeroByte(this.where(this.base + zero));
    return true;
  }

  private scan(): void {
    const { bytes } = this;
    const { length } = bytes;
    const comments = this.comments.length;
    let at = this.end;
    for (;;) {
      while (at < length && bytes[at] <= SPACE) at++;
      if (at >= length || bytes[at] !== HASH) break;
      const from = at;
      while (at < length && bytes[at] !== NEWLINE && bytes[at] !== RETURN) at++;
      this.comments.push(this.text(from, at).trimEnd());
    }
    const start = at;
    let hash = 0;
    if (at < length && bytes[at] === QUOTE) {
      for (at++; at < length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
      at = Math.min(at + 1, length);
    } else if (at < length && bytes[at] === SEMICOLON) at++;
    else {
      for (; at < length && bytes[at] > SPACE; at++) {
        // A semicolon ends the word if nothing but a comment follows it.
        if (
          bytes[at] === SEMICOLON &&
          bytes[at - 1] !== BACKSLASH &&
          !(bytes[at + 1] > SPACE && bytes[at + 1] !== HASH)
        )
          break;
        hash = (Math.imul(hash, 31) + bytes[at]) | 0;
      }
    }
    // What a word is can depend on the two bytes after it.
    if (at + 2 > length && this.readMore()) {
      this.comments.length = comments;
      return this.scan();
    }
    this.start = start;
    this.end = at;
    this.hash = hash;
  }
}
