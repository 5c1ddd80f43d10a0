/** A list of strings for use in any order. What has been fetched of it is kept as a few long texts, which cost the garbage collector nothing. */
import type { LongList } from "./long-list.js";

const PER_PAGE = 1 << 14;

export function packedTexts(list: LongList<string[]>): (index: number) => string {
  const pages: { text: string; ends: Int32Array }[] = [];
  function pageAt(first: number): (typeof pages)[number] {
    const own = list.slice(first, first + PER_PAGE);
    const ends = new Int32Array(own.length + 1);
    for (let i = 0; i < own.length; i++) ends[i + 1] = ends[i] + own[i].length;
    return { text: own.join(""), ends };
  }
  return (index) => {
    const i = index % PER_PAGE;
    const { text, ends } = (pages[(index - i) / PER_PAGE] ??= pageAt(index - i));
    return text.slice(ends[i], ends[i + 1]);
  };
}
