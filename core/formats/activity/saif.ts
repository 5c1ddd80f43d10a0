/** SAIF: for each net, the time that it spent at 0 and at 1. */
import type { Activity } from "../../design/activity.js";
import { plainName } from "../../design/netlist.js";
import type { Text } from "../text.js";

const WORD = /\/\/.*|\/\*[^]*?\*\/|"[^"]*"|[()]|(?:\\.|[^\s()\\])+/g;

/** An open bracket, with the words that followed it. */
interface Form {
  words: string[];
  /** At 0 and at 1. */
  times?: [number, number];
}

export function readSaif(file: Text): Activity {
  const signals: string[] = [];
  const high: number[] = [];
  const open: Form[] = [];
  for (const { 0: word, index } of file.text.matchAll(WORD)) {
    if (/^(\/[/*]|")/.test(word)) continue;
    if (word === "(") {
      open.push({ words: [] });
      continue;
    }
    const form = word === ")" ? open.pop() : open.at(-1);
    if (!form) throw file.error(index, `"${word}" is outside the SAIFILE`, "Look for a bracket too many before this.");
    if (word !== ")") {
      form.words.push(word);
      continue;
    }
    const [head, value] = form.words;
    const outer = open.at(-1);
    if (form.times) {
      const scopes = open.filter(({ words }) => words[0] === "INSTANCE").map(({ words }) => words[words.length - 1]);
      for (const name of form.words) {
        signals.push(plainName([...scopes, name].join("/")));
        high.push(form.times[1] / (form.times[0] + form.times[1]));
      }
    } else if ((head === "T0" || head === "T1") && outer && ["NET", "PORT"].includes(open.at(-2)?.words[0] ?? "")) {
      if (!(Number(value) >= 0)) throw file.error(index, `${head} must be a time, not "${value}"`);
      (outer.times ??= [0, 0])[head === "T0" ? 0 : 1] = Number(value);
    }
  }
  if (open.length > 0) throw file.truncated("the SAIFILE");
  return { signals, high: new Float64Array(high) };
}
