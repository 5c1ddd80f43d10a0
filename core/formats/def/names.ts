/**
 * The names of a DEF's components or nets, found as `NameIndex` finds them. A chip has millions, so they are kept as a few
 * long texts: as strings they would take three times the memory, and the garbage collector would visit each again and again.
 */
import { createHash } from "node:crypto";
import { plainName } from "../../design/netlist.js";
import { LongList } from "../../support/bulk/long-list.js";
import type { NameLog } from "./replay.js";

/** Names with a space after each, where each ends, and its hash. */
interface Page {
  text: string;
  ends: Int32Array;
  hashes: Int32Array;
}

const MOST_A_PAGE = 1 << 14;
const BACKSLASH = "\\".charCodeAt(0);

/** The same for every spelling of a name. */
function hashOfName(name: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < name.length; i++) {
    const code = name.charCodeAt(i);
    if (code !== BACKSLASH) hash = Math.imul(hash ^ code, 0x01000193);
  }
  return (hash ^ (hash >>> 15)) & 0x3fffffff;
}

function nameOn({ text, ends }: Page, i: number): string {
  return text.slice(i === 0 ? 0 : ends[i - 1] + 1, ends[i]);
}

export class NameTable {
  length = 0;
  private readonly pages: Page[] = [];
  /** The number of the first name of each page, and of the `recent` ones, which are on none. */
  private readonly firsts = [0];
  private recent: string[] = [];
  private readonly digest = createHash("sha256");
  /** Pairs of a hash and a number plus one. */
  private slots = new Int32Array(16);

  /** Returns the name's number. */
  add(name: string): number {
    if (this.recent.length === MOST_A_PAGE) this.turnPage();
    this.recent.push(name);
    return this.enter(hashOfName(name));
  }

  /** As it is spelt; or else the last with escapes that has its plain form; or else that form. */
  find(name: string): number | undefined {
    const [{ slots }, hash] = [this, hashOfName(name)];
    let escaped: number | undefined;
    let plain: number | undefined;
    for (let at = this.slotOf(hash); slots[at + 1] !== 0; at = (at + 2) & (slots.length - 1)) {
      if (slots[at] !== hash) continue;
      const number = slots[at + 1] - 1;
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
    return page < pages.length ? nameOn(pages[page], number - firsts[page]) : this.recent[number - firsts[page]];
  }

  list(): LongList<string[]> {
    const identity = this.hash();
    const runs = this.pages.map((page) => ({
      length: page.ends.length,
      fetch: () => Array.from(page.ends, (_, i) => nameOn(page, i)),
    }));
    return new LongList("strings", runs, { identity });
  }

  log(): NameLog<Page[]> {
    return {
      length: () => (this.turnPage(), this.pages.length),
      since: (length) => (this.turnPage(), this.pages.slice(length)),
      append: (pages) => {
        this.turnPage();
        for (const page of pages) {
          for (let i = 0; i < page.hashes.length; i++) this.enter(page.hashes[i]);
          this.addPage(page);
        }
      },
      hash: () => this.hash(),
    };
  }

  /** Of all the names so far, wherever their pages end. */
  private hash(): string {
    this.turnPage();
    return this.digest.copy().digest("hex");
  }

  private turnPage(): void {
    const { recent } = this;
    if (recent.length === 0) return;
    const [ends, hashes] = [new Int32Array(recent.length), new Int32Array(recent.length)];
    for (let i = 0, end = -1; i < recent.length; i++) {
      ends[i] = end += 1 + recent[i].length;
      hashes[i] = hashOfName(recent[i]);
    }
    this.addPage({ text: [...recent, ""].join(" "), ends, hashes });
    this.recent = [];
  }

  private addPage(page: Page): void {
    this.pages.push(page);
    this.firsts.push(this.length);
    this.digest.update(page.text);
  }

  private slotOf(hash: number): number {
    return (2 * hash) & (this.slots.length - 1);
  }

  private enter(hash: number): number {
    if (3 * this.length >= this.slots.length) {
      const old = this.slots;
      this.slots = new Int32Array(2 * old.length);
      for (let at = 0; at < old.length; at += 2) if (old[at + 1] !== 0) this.place(old[at], old[at + 1]);
    }
    this.place(hash, ++this.length);
    return this.length - 1;
  }

  private place(hash: number, entry: number): void {
    const { slots } = this;
    let at = this.slotOf(hash);
    while (slots[at + 1] !== 0) at = (at + 2) & (slots.length - 1);
    slots[at] = hash;
    slots[at + 1] = entry;
  }
}
