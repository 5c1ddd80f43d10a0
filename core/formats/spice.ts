/** SPICE and CDL subcircuits, flattened to their transistors. Names keep their case, and are matched without it. */
import type { Subcircuit, Subcircuits, Transistor } from "../design/circuits.js";
import type { InputError, Warnings } from "../support/errors.js";
import type { Source } from "../support/files.js";
import { Text } from "./text.js";

/** A line with its continuations: its words, and apart from them its `name=value` pairs. */
interface Card {
  words: string[];
  values: Map<string, string>;
  file: Text;
  offset: number;
}

interface Definition {
  head: Card;
  cards: Card[];
}

const SUFFIXES: Record<string, number | undefined> = {
  "": 0,
  t: 12,
  g: 9,
  meg: 6,
  k: 3,
  m: -3,
  u: -6,
  n: -9,
  p: -12,
  f: -15,
};
const MOST_ELEMENTS = 1_000_000;
const DEEPEST = 200;

const fault = ({ file, offset }: Card, message: string, hint?: string): InputError => file.error(offset, message, hint);

function cardsOf(file: Text): Card[] {
  const lines: { text: string; offset: number }[] = [];
  for (const { 0: line, index } of file.text.matchAll(/.+/g)) {
    const text = line.replace(/(^|\s)[$;].*/, "").trim();
    const last = lines.at(-1);
    if (text.startsWith("+") && last) last.text += ` ${text.slice(1)}`;
    else if (text !== "" && !text.startsWith("*")) lines.push({ text, offset: index });
  }
  return lines.map(({ text, offset }) => {
    const values = new Map<string, string>();
    const rest = text.replace(
      /([^\s=]+)\s*=\s*(\{[^}]*\}|'[^']*'|\S+)/g,
      (_, name: string, value: string) => (values.set(name.toLowerCase(), value), ""),
    );
    return {
      words: rest.split(/\s+/).filter((word) => word !== "" && word !== "/" && !/^params?:$/i.test(word)),
      values,
      file,
      offset,
    };
  });
}

export function readSpice(sources: readonly Source[], warnings: Warnings): Subcircuits {
  const definitions = new Map<string, Definition>();
  for (const file of sources.map((source) => new Text(source))) {
    const open: Definition[] = [];
    const before = definitions.size;
    for (const card of cardsOf(file)) {
      const [keyword = "", name = ""] = card.words.map((word) => word.toLowerCase());
      if (keyword === ".subckt") {
        if (definitions.has(name)) throw fault(card, `subcircuit "${card.words[1]}" is defined twice`);
        definitions.set(name, open[open.push({ head: card, cards: [] }) - 1]);
      } else if (keyword === ".ends") open.pop();
      else if (/^\.(inc|include|lib)$/.test(keyword))
        warnings.add("an included file is not read: list it beside this one if it has cells", () =>
          file.where(card.offset),
        );
      else if (!keyword.startsWith(".")) open.at(-1)?.cards.push(card);
    }
    if (open.length > 0) throw file.truncated(`subcircuit ${open[0].head.words[1]}`);
    if (definitions.size === before)
      throw file.error(0, "the file has no .SUBCKT", "Give SPICE or CDL netlists of the cells.");
  }

  const flattened = new Map<Definition, Subcircuit>();
  function flatten(definition: Definition, trail: Definition[]): Subcircuit {
    const { head, cards } = definition;
    const known = flattened.get(definition);
    if (known) return known;
    if (trail.includes(definition) || trail.length > DEEPEST)
      throw fault(head, `subcircuit "${head.words[1]}" contains itself, or lies more than ${DEEPEST} deep`);
    const cell: Subcircuit = { name: head.words[1], ports: head.words.slice(2), transistors: [], others: [] };
    const spellings = new Map(cell.ports.map((port) => [port.toLowerCase(), port]));
    const netOf = (word: string) =>
      spellings.get(word.toLowerCase()) ?? (spellings.set(word.toLowerCase(), word), word);

    for (const card of cards) {
      const [name = "", ...rest] = card.words;
      const inner = /^x/i.test(name) ? definitions.get(rest.at(-1)?.toLowerCase() ?? "") : undefined;
      // Some kits make each transistor a call of a subcircuit that only the device models define.
      if (/^m/i.test(name) || (/^x/i.test(name) && !inner && rest.length === 5 && polarityOf(rest[4])))
        cell.transistors.push(transistorOf(card, netOf));
      else if (!inner) cell.others.push(name);
      else {
        const { ports, transistors, others } = flatten(inner, [...trail, definition]);
        if (ports.length !== rest.length - 1)
          throw fault(
            card,
            `${name} has ${rest.length - 1} nets, and "${inner.head.words[1]}" has ${ports.length} ports`,
          );
        const outer = (net: string) => (ports.includes(net) ? netOf(rest[ports.indexOf(net)]) : `${name}/${net}`);
        for (const { drain, gate, source, bulk, ...own } of transistors) {
          const nets = { drain: outer(drain), gate: outer(gate), source: outer(source), bulk: outer(bulk) };
          cell.transistors.push({
            ...own,
            ...nets,
            name: `${name}/${own.name}`,
            copies: own.copies * numberOf(card, "m", 1),
          });
        }
        for (const other of others) cell.others.push(`${name}/${other}`);
      }
      if (cell.transistors.length + cell.others.length > MOST_ELEMENTS)
        throw fault(head, `a subcircuit may have up to ${MOST_ELEMENTS} elements`);
    }
    flattened.set(definition, cell);
    return cell;
  }
  return { cells: Array.from(definitions.values(), (definition) => flatten(definition, [])) };
}

function polarityOf(model: string): Transistor["polarity"] | undefined {
  const letter = (/([np])_?(mos|fet|ch)/i.exec(model) ?? /^([np])(?![np]{2})/i.exec(model))?.[1].toLowerCase();
  return letter === "n" || letter === "p" ? letter : undefined;
}

function transistorOf(card: Card, netOf: (word: string) => string): Transistor {
  if (card.words.length < 6) throw fault(card, "a transistor needs a drain, a gate, a source, a bulk and a model");
  const [name, model] = [card.words[0], card.words[5]];
  const [drain, gate, source, bulk] = card.words.slice(1, 5).map(netOf);
  const polarity = polarityOf(model);
  if (!polarity)
    throw fault(
      card,
      `the name of model "${model}" does not tell whether it is n or p`,
      "Use a name with nmos, pmos, nfet or pfet in it.",
    );
  // Files give metres, or count on a scale option to give µm. No transistor is a millimetre long, or a thousandth of a µm.
  const exponent = numberOf(card, "l") < 1e-3 ? 6 : 0;
  const [width, length] = ["w", "l"].map((key) => Number((numberOf(card, key) * 10 ** exponent).toPrecision(12)));
  return { name, model, polarity, drain, gate, source, bulk, width, length, copies: numberOf(card, "m", 1) };
}

function numberOf(card: Card, key: string, fallback?: number): number {
  const text = card.values.get(key);
  if (text === undefined && fallback !== undefined) return fallback;
  const parts = /^((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(meg|[tgkmunpf]?)[a-z]*$/.exec(text?.toLowerCase() ?? "");
  if (!parts || !(Number(parts[1]) > 0))
    throw fault(
      card,
      `${key} of ${card.words[0]} must be a plain positive number${text === undefined ? "" : `, not ${text}`}`,
      "Parameters and formulas are not worked out.",
    );
  return Number(parts[1]) * 10 ** (SUFFIXES[parts[2]] ?? 0);
}
