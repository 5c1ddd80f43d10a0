/** The `netlist` dataset: instances, ports and nets, in columns so that a million cells stay cheap. */
import { InputError } from "../support/errors.js";
import { StringTable } from "../support/lists.js";
import type { Library, Macro } from "./technology.js";

export interface Port {
  name: string;
  /** -1 if it has none. */
  net: number;
  direction?: string;
  use?: string;
}

/** The names of the nets that are always 0 and always 1. */
export const CONSTANT_NETS: readonly string[] = ["1'b0", "1'b1"];

/** `Connections.instance` of a port of the design. */
export const PORT = -1;

/** Bits of `Connections.flags`. */
export const SPECIAL = 1;
export const SYNTHESIZED = 2;

/** One row for each pin on a net. */
export interface Connections {
  net: Int32Array;
  /** An instance number, or `PORT`. */
  instance: Int32Array;
  /** Index into `pinNames`. */
  pin: Int32Array;
  flags: Uint8Array;
}

/** A pin of every instance whose name fits a pattern, as in `( * VDD )`. */
export interface GlobalConnection {
  net: number;
  pattern: string;
  pin: string;
  flags: number;
}

/** Names are spelt as in their file; `plainName` gives the form that all formats share. */
export interface Netlist {
  name: string;
  instances: string[];
  /** For each instance, an index into `cells`. */
  cellOf: Int32Array;
  cells: string[];
  ports: Port[];
  nets: string[];
  pinNames: string[];
  connections: Connections;
  globals: GlobalConnection[];
}

/** A name without its escapes: `key\[3\]` and `key[3]` are one object. */
export function plainName(name: string): string {
  let [plain, from] = ["", 0];
  for (let at = name.indexOf("\\"); at >= 0 && at + 1 < name.length; at = name.indexOf("\\", at + 2)) {
    plain += name.slice(from, at);
    from = at + 1;
  }
  return from === 0 ? name : plain + name.slice(from);
}

/** For each connection: `instance/pin`, or a port's name. */
export function pinNamesOf({ connections, instances, pinNames }: Netlist): string[] {
  return Array.from(connections.instance, (instance, row) =>
    plainName((instance === PORT ? "" : `${instances[instance]}/`) + pinNames[connections.pin[row]]),
  );
}

/** Finds names as they are spelt, or failing that by their plain form. They are numbered in the order added. */
export class NameIndex {
  private readonly exact = new StringTable();
  private readonly plain = new Map<string, number>();

  constructor(names: Iterable<string> = []) {
    for (const name of names) this.add(name);
  }

  get names(): string[] {
    return this.exact.values;
  }

  /** Returns false if the name was there already; it is then found by its new number. */
  add(name: string): boolean {
    if (name.includes("\\")) this.plain.set(plainName(name), this.names.length);
    return this.exact.add(name);
  }

  find(name: string): number | undefined {
    return this.exact.find(name) ?? this.plain.get(plainName(name)) ?? this.exact.find(plainName(name));
  }
}

/** A test for names against a pattern in which `*` stands for any text and `%` for one character. */
export function wildcard(pattern: string): (name: string) => boolean {
  return (name) => {
    let at = 0;
    for (let i = 0, star = -1, resume = 0; i < name.length;) {
      if (pattern[at] === "*") [star, resume] = [at++, i];
      else if (pattern[at] === name[i] || pattern[at] === "%") [at, i] = [at + 1, i + 1];
      else if (star >= 0) [at, i] = [star + 1, ++resume];
      else return false;
    }
    while (pattern[at] === "*") at++;
    return at === pattern.length;
  };
}

/** The macro of each of the netlist's `cells`. */
export function macrosOf({ cells }: Netlist, { macros }: Library): Macro[] {
  const index = new NameIndex(macros.map((macro) => macro.name));
  return cells.map((cell) => {
    const found = index.find(cell);
    if (found === undefined)
      throw new InputError(`unknown cell "${cell}": no LEF defines it`, { hint: "Add the LEF that has it." });
    return macros[found];
  });
}
