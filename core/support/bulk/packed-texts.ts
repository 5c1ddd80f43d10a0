/**
 * Strings for use in any order. They are kept as a few long texts: one by one they would take three times the memory,
 * and the garbage collector would visit each again and again. Those that memory has no room for are read from a file.
 */
import type { LongList } from "./long-list.js";
import { roomIn, type Scratch } from "./shelf.js";

/** Strings end to end, and where each starts; one more entry at the end. */
export interface PackedTexts {
  text: string;
  starts: Int32Array;
}

export const TEXTS_A_PAGE = 1 << 14;
/** In bytes. */
const MOST_HELD = 1 << 24;

export function pack(texts: readonly string[]): PackedTexts {
  const starts = new Int32Array(texts.length + 1);
  for (let i = 0; i < texts.length; i++) starts[i + 1] = starts[i] + texts[i].length;
  return { text: texts.join(""), starts };
}

export interface TextPage {
  length: number;
  at(index: number): string;
  all(): string[];
}

function heldPage({ text, starts }: PackedTexts): TextPage {
  const [length, at] = [starts.length - 1, (index: number) => text.slice(starts[index], starts[index + 1])];
  return { length, at, all: () => Array.from({ length }, (_, index) => at(index)) };
}

/** An integer in the file is two characters. */
function filedPage(scratch: Scratch, startsAt: number, textAt: number, length: number): TextPage {
  function read(first: number, count: number): PackedTexts {
    const starts = scratch.read(startsAt + first, new Int32Array(count + 1));
    const skipped = starts[0] >> 1;
    const { buffer } = scratch.read(textAt + skipped, new Int32Array(((starts[count] + 1) >> 1) - skipped));
    return { text: Buffer.from(buffer).toString("utf16le"), starts: starts.map((start) => start - 2 * skipped) };
  }
  return { length, at: (index) => heldPage(read(index, 1)).at(0), all: () => heldPage(read(0, length)).all() };
}

export class TextKeeper {
  private room: number;

  /** With no `scratch`, all stay in memory. */
  constructor(
    private readonly scratch?: Scratch,
    mostHeld = MOST_HELD,
  ) {
    this.room = roomIn(scratch, mostHeld);
  }

  keep({ text, starts }: PackedTexts): TextPage {
    const { scratch } = this;
    if ((this.room -= text.length + starts.byteLength) >= 0 || !scratch) return heldPage({ text, starts });
    const pairs = new Int32Array((text.length + 1) >> 1);
    Buffer.from(pairs.buffer).write(text, "utf16le");
    return filedPage(scratch, scratch.write(starts), scratch.write(pairs), starts.length - 1);
  }
}

/** No part of the list is fetched twice. */
export function packedTexts(list: LongList<string[]>, scratch?: Scratch): (index: number) => string {
  const [keeper, pages] = [new TextKeeper(scratch), [] as TextPage[]];
  return (index) => {
    const first = index - (index % TEXTS_A_PAGE);
    return (pages[first / TEXTS_A_PAGE] ??= keeper.keep(pack(list.slice(first, first + TEXTS_A_PAGE)))).at(
      index - first,
    );
  };
}
