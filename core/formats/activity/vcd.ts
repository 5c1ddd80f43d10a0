/** VCD: every change of every signal, summed as it is read. */
import type { Activity } from "../../design/activity.js";
import type { Text } from "../text.js";

const UNKNOWN = 2;
const WIDEST = 1 << 20;

export function readVcd(file: Text): Activity {
  const pattern = /\S+/g;
  let offset = 0;
  let inside = "the definitions";
  const next = () => {
    const found = pattern.exec(file.text);
    offset = found?.index ?? offset;
    return found?.[0];
  };
  const needed = () => {
    const word = next();
    if (word === undefined) throw file.truncated(inside);
    return word;
  };
  const rest = () => {
    const words: string[] = [];
    for (let word = needed(); word !== "$end"; word = needed()) words.push(word);
    return words;
  };

  // Signals that are one wire share a code, and so their bits.
  const codes = new Map<string, { first: number; width: number }>();
  const [signals, scopes]: string[][] = [[], []];
  const bitOf: number[] = [];
  let bitCount = 0;
  for (let keyword = needed(); keyword !== "$enddefinitions"; keyword = needed()) {
    if (!keyword.startsWith("$"))
      throw file.error(offset, `expected a keyword but found "${keyword}"`, "Check that the file is a VCD or a SAIF.");
    const words = rest();
    if (keyword === "$scope") scopes.push(words.at(-1)?.replace(/^\\/, "") ?? "");
    else if (keyword === "$upscope") scopes.pop();
    else if (keyword === "$var") {
      const [type, size, code, ...reference] = words;
      const width = Number(size);
      if (reference.length === 0 || !Number.isInteger(width) || width < 0 || width > WIDEST)
        throw file.error(offset, "a $var needs a type, a width, a code and a name");
      const known = codes.get(code) ?? { first: (bitCount += width) - width, width };
      codes.set(code, known);
      if (/^(real|event|string|parameter)/.test(type)) continue;
      namesOf(reference.join("").replace(/^\\/, ""), known.width).forEach((name, bit) => {
        signals.push([...scopes, name].join("/"));
        bitOf.push(known.first + bit);
      });
    }
  }
  rest();

  inside = "a change";
  const levels = new Uint8Array(bitCount).fill(UNKNOWN);
  const since = new Float64Array(bitCount);
  /** The time at 0, at 1 and unknown. */
  const times = new Float64Array(3 * bitCount);
  let now = 0;
  const set = (bit: number, level: number) => {
    times[3 * bit + levels[bit]] += now - since[bit];
    since[bit] = now;
    levels[bit] = level;
  };
  for (let word = next(); word !== undefined; word = next()) {
    if (word === "$comment") rest();
    else if (word.startsWith("#")) {
      if (!(Number(word.slice(1)) >= now)) throw file.error(offset, `"${word}" is not a time from #${now} on`);
      now = Number(word.slice(1));
    } else if (/^[rRsS]/.test(word)) needed();
    else if (!word.startsWith("$")) {
      const [value, code] = /^[bB]/.test(word) ? [word.slice(1), needed()] : [word[0], word.slice(1)];
      const signal = codes.get(code);
      if (!signal) throw file.error(offset, `no $var has the code "${code}"`, "The file may be cut short or damaged.");
      const bits = value.padStart(signal.width, value.startsWith("1") ? "0" : value[0]);
      for (let bit = 0; bit < signal.width; bit++)
        set(signal.first + bit, bits[bit] === "0" ? 0 : bits[bit] === "1" ? 1 : UNKNOWN);
    }
  }
  for (let bit = 0; bit < bitCount; bit++) set(bit, UNKNOWN);
  return {
    signals,
    high: Float64Array.from(bitOf, (bit) => times[3 * bit + 1] / (times[3 * bit] + times[3 * bit + 1])),
  };
}

/** From the most significant bit. */
function namesOf(reference: string, width: number): string[] {
  const range = /^(.*)\[(-?\d+):(-?\d+)\]$/.exec(reference);
  if (!range && width === 1) return [reference];
  const [from, to] = range ? [Number(range[2]), Number(range[3])] : [width - 1, 0];
  return Array.from({ length: width }, (_, bit) => `${range?.[1] ?? reference}[${from + bit * Math.sign(to - from)}]`);
}
