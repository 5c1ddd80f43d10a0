/** The names of a DEF's components or nets, found as `NameIndex` finds them. With a shelf, those beyond some millions wait there. */
import { createHash } from "node:crypto";
import { plainName } from "../../design/netlist.js";
import type { Memo } from "../../flow/task.js";
import { keptNames } from "../../support/bulk/kept-names.js";
import type { LongList } from "../../support/bulk/long-list.js";
import { pack, type PackedTexts, TextKeeper, type TextPage, TEXTS_A_PAGE } from "../../support/bulk/packed-texts.js";
import { PagedInts } from "../../support/bulk/pages.js";
import type { Shelf } from "../../support/bulk/shelf.js";
import { atOnce } from "../../support/chores.js";
import type { NameLog } from "./replay.js";

interface Page extends PackedTexts {
  hashes: Int32Array;
}

/** Nets name their cells in no order, so much is held: bytes of text, and integers of the index. */
const [TEXT_HELD, SLOTS_HELD] = [1 << 26, 1 << 24];
const BACKSLASH = "\\".charCodeAt(0);

/** The same for every spelling of a name. */
function hashOfName(name: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < name.length; i++) {
    const code = name.charCodeAt(i);
    if (code !== BACKSLASH) hash = Math.imul(hash ^ code, 0x01000193);
  }
  return Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) >> 2;
}

export class NameTable {
  length = 0;
  private readonly keeper: TextKeeper;
  private readonly pages: TextPage[] = [];
  /** The number of the first name of each page, and of the `recent` ones, which are on none. */
  private readonly firsts = [0];
  private recent: string[] = [];
  /** With a log, the pages that it may still be asked for. */
  private logged?: Page[];
  /** Of the names' texts, and of their lengths. */
  private readonly digests = [createHash("sha256"), createHash("sha256")];
  /** Pairs of a hash and a number plus one. */
  private slots = new PagedInts(1 << 10);

  constructor(private readonly shelf?: Shelf) {
    this.keeper = new TextKeeper(shelf?.scratch(), TEXT_HELD);
  }

  /** Returns the name's number. */
  add(name: string): number {
    if (this.recent.length === TEXTS_A_PAGE) this.turnPage();
    this.recent.push(name);
    return this.enter(hashOfName(name));
  }

  /** As it is spelt; or else the last with escapes that has its plain form; or else that form. */
  find(name: string): number | undefined {
    const [{ slots }, hash] = [this, hashOfName(name)];
    let escaped: number | undefined;
    let plain: number | undefined;
    for (let at = this.slotOf(hash); slots.get(at + 1) !== 0; at = (at + 2) & (slots.length - 1)) {
      if (slots.get(at) !== hash) continue;
      const number = slots.get(at + 1) - 1;
      const other = this.at(number);
      if (other === name) return number;
      if (other.includes("\\") && plainName(other) === plainName(name)) escaped = Math.max(escaped ?? 0, number);
      else if (other === plainName(name)) plain = number;
    }
    return escaped ?? plain;
  }

  at(number: number): string {
    const { firsts, pages } = this;
    let page = 0;
    for (let step = 1 << (31 - Math.clz32(firsts.length)); step > 0; step >>= 1)
      if (page + step < firsts.length && firsts[page + step] <= number) page += step;
    return page < pages.length ? pages[page].at(number - firsts[page]) : this.recent[number - firsts[page]];
  }

  /** All the names. With a shelf they are put there, unless a `memo` knows that they are. */
  finish(memo?: Memo): LongList<string[]> {
    const [{ shelf, pages }, hash] = [this, this.hash()];
    function* texts(): Generator<string[]> {
      for (const page of pages) yield page.all();
    }
    this.slots.close();
    return atOnce(keptNames(hash, texts(), { shelf, memo }));
  }

  log(): NameLog<Page[]> {
    const logged: Page[] = (this.logged = []);
    return {
      length: () => (this.turnPage(), logged.length),
      since: (length) => (this.turnPage(), logged.slice(length)),
      append: (pages) => {
        this.turnPage();
        for (const page of pages) {
          for (let i = 0; i < page.hashes.length; i++) this.enter(page.hashes[i]);
          this.addPage(page);
        }
      },
      relieve: () => (logged.length = 0),
      hash: () => this.hash(),
    };
  }

  /** Of all the names so far, wherever their pages end. */
  private hash(): string {
    this.turnPage();
    return this.digests.map((digest) => digest.copy().digest("hex")).join("");
  }

  private turnPage(): void {
    const { recent } = this;
    if (recent.length === 0) return;
    const hashes = new Int32Array(recent.length);
    for (let i = 0; i < recent.length; i++) hashes[i] = hashOfName(recent[i]);
    this.addPage({ ...pack(recent), hashes });
    this.recent = [];
  }

  private addPage(page: Page): void {
    const { text, starts } = page;
    this.pages.push(this.keeper.keep(page));
    this.logged?.push(page);
    this.firsts.push(this.length);
    const lengths = new Int32Array(starts.length - 1);
    for (let i = 0; i < lengths.length; i++) lengths[i] = starts[i + 1] - starts[i];
    this.digests[0].update(text);
    this.digests[1].update(lengths);
  }

  /** By the hash's high bits, so that the slots stay in order when their number grows. */
  private slotOf(hash: number): number {
    return ((hash << 2) >>> (Math.clz32(this.slots.length) + 1)) & ~1;
  }

  private enter(hash: number): number {
    if (3 * this.length >= this.slots.length) {
      const old = this.slots;
      this.slots = new PagedInts((old.length < SLOTS_HELD / 4 ? 4 : 2) * old.length, this.shelf?.scratch(), SLOTS_HELD);
      for (let at = 0; at < old.length; at += 2) if (old.get(at + 1) !== 0) this.place(old.get(at), old.get(at + 1));
      old.close();
    }
    this.place(hash, ++this.length);
    return this.length - 1;
  }

  private place(hash: number, entry: number): void {
    const { slots } = this;
    let at = this.slotOf(hash);
    while (slots.get(at + 1) !== 0) at = (at + 2) & (slots.length - 1);
    slots.set(at, hash);
    slots.set(at + 1, entry);
  }
}
