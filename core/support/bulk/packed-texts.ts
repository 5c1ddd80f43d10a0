/** Many short strings as a few long ones: each would take 40 bytes more, and the garbage collector would visit it every time. */
import type { LongList } from "./long-list.js";

const PER_TEXT = 1 << 14;

export class PackedTexts {
  readonly length: number;
  private readonly texts: string[] = [];
  /** Where each ends in its text. */
  private readonly ends: Int32Array;

  constructor(list: LongList<string[]>) {
    this.ends = new Int32Array((this.length = list.length));
    for (let first = 0; first < list.length; first += PER_TEXT) {
      const own = list.slice(first, first + PER_TEXT);
      for (let i = 0, end = 0; i < own.length; i++) this.ends[first + i] = end += own[i].length;
      this.texts.push(own.join(""));
    }
  }

  at(i: number): string {
    return this.texts[Math.floor(i / PER_TEXT)].slice(i % PER_TEXT === 0 ? 0 : this.ends[i - 1], this.ends[i]);
  }
}
