/** As much Tcl as constraint files use. It has no command that runs a program, writes a file or reads the environment. */
import { InputError, type Where } from "../../support/errors.js";
import type { Text } from "../text.js";

export type Command = (args: string[]) => string | undefined;

/** `break`, `continue` and `return` unwind as this. */
export class Jump extends Error {
  constructor(
    readonly kind: string,
    readonly value = "",
  ) {
    super(`${kind} is out of place`);
  }
}

const MOST_STEPS = 5_000_000;
const DEEPEST = 200;
export const LONGEST_VALUE = 50_000_000;
const ESCAPES: Record<string, string | undefined> = { n: "\n", t: "\t", "\n": " " };

export function splitList(list: string): string[] {
  const items: string[] = [];
  const pattern = /"((?:\\.|[^"\\])*)"|(?:\\[^\n]|[^\s\\])+/g;
  for (let found; (found = pattern.exec(list));) {
    if (list[found.index] !== "{") items.push(found.at(1) ?? found[0]);
    else items.push(list.slice(found.index + 1, (pattern.lastIndex = afterBraces(list, found.index)) - 1));
  }
  return items;
}

export function joinList(items: readonly string[]): string {
  return items.map((item) => (/^$|[\s"]|^\{/.test(item) ? `{${item}}` : item)).join(" ");
}

function afterBraces(text: string, at: number): number {
  for (let depth = 0; at < text.length; at++) {
    if (text[at] === "\\") at++;
    else if (text[at] === "{") depth++;
    else if (text[at] === "}" && --depth === 0) return at + 1;
  }
  throw new InputError("a { is not closed", { hint: "The file may be truncated." });
}

export class Tcl {
  readonly commands = new Map<string, Command>();
  variables = new Map<string, string>();
  /** Names that a procedure has declared global. */
  globals = { names: new Set<string>(), values: this.variables };
  private place?: { file: Text; offset: number };
  private steps = 0;
  private depth = 0;

  constructor(private readonly unknown: (name: string) => void) {}

  /** Of the command in hand. */
  where = (): Where => this.place?.file.where(this.place.offset) ?? { file: "" };

  scopeOf(name: string): Map<string, string> {
    return name.startsWith("::") || this.globals.names.has(name.split("(")[0]) ? this.globals.values : this.variables;
  }

  get(name: string): string {
    const value = this.scopeOf(name).get(name.replace(/^::/, ""));
    if (value === undefined)
      throw new InputError(`the variable ${name} is not set`, {
        hint: name.includes("env(") ? "The environment is not read: set it in the file." : undefined,
      });
    return value;
  }

  set(name: string, value: string): string {
    if (value.length > LONGEST_VALUE) throw new InputError(`a value may have up to ${LONGEST_VALUE} characters`);
    this.scopeOf(name).set(name.replace(/^::/, ""), value);
    return value;
  }

  runFile(file: Text): void {
    const outer = this.place;
    this.place = { file, offset: 0 };
    try {
      this.run(file.text);
    } catch (error) {
      if (error instanceof InputError) error.where ??= this.where();
      if (!(error instanceof Jump && error.kind === "return"))
        throw error instanceof Jump ? new InputError(error.message, { where: this.where() }) : error;
    }
    this.place = outer;
  }

  /** A script that came in braces is found again in its file, so that its commands know their lines. */
  run(script: string): string {
    const { place } = this;
    const start = place
      ? place.file.text.indexOf(script, script.length === place.file.text.length ? 0 : place.offset)
      : -1;
    const result = this.script({ text: script, at: 0 }, false, start);
    this.place = place;
    return result;
  }

  /** Substitutes the variable or command at the cursor. */
  substitute(cursor: { text: string; at: number }): string {
    const { text } = cursor;
    if (text[cursor.at++] === "[") {
      // In a name such as data[3] or data[*], the brackets are no command.
      const index = /^[\d*?:]+\]/.exec(text.slice(cursor.at, cursor.at + 24))?.[0];
      if (index === undefined) return this.script(cursor, true, -1);
      cursor.at += index.length;
      return `[${index}`;
    }
    const pattern = /\{([^}]*)\}|((?:::)?\w+)(\()?/y;
    pattern.lastIndex = cursor.at;
    const found = pattern.exec(text);
    if (!found) return "$";
    cursor.at = pattern.lastIndex;
    if (found.at(3) === undefined) return this.get(found.at(1) ?? found[2]);
    const key = this.until(cursor, /\)/);
    cursor.at++;
    return this.get(`${found[2]}(${key})`);
  }

  until(cursor: { text: string; at: number }, end: RegExp): string {
    const { text } = cursor;
    let word = "";
    while (cursor.at < text.length && !end.test(text[cursor.at])) {
      const sign = text[cursor.at];
      if (sign === "\\" && text[cursor.at + 1] === "\n" && end.test(" ")) break;
      if (sign === "$" || sign === "[") word += this.substitute(cursor);
      else if (sign === "\\") word += ESCAPES[text.charAt((cursor.at += 2) - 1)] ?? text.charAt(cursor.at - 1);
      else word += text[cursor.at++];
    }
    return word;
  }

  private script(cursor: { text: string; at: number }, inBrackets: boolean, start: number): string {
    if (++this.depth > DEEPEST || ++this.steps > MOST_STEPS)
      throw new InputError(`the script nests more than ${DEEPEST} deep or takes more than ${MOST_STEPS} steps`, {
        hint: "Look for an endless loop.",
      });
    const { text } = cursor;
    const skip = (pattern: RegExp) => {
      pattern.lastIndex = cursor.at;
      if (pattern.test(text)) cursor.at = pattern.lastIndex;
    };
    try {
      for (let result = ""; ;) {
        skip(/(?:[\s;]|\\\n|#(?:\\\n|.)*)+/y);
        if (inBrackets && cursor.at >= text.length)
          throw new InputError("a [ is not closed", { hint: "The file may be truncated." });
        if (cursor.at >= text.length || (inBrackets && text[cursor.at] === "]" && ++cursor.at)) return result;
        if (this.place && start >= 0) this.place = { file: this.place.file, offset: start + cursor.at };
        const words: string[] = [];
        for (
          ;
          cursor.at < text.length && !(inBrackets ? /[\n;\]]/ : /[\n;]/).test(text[cursor.at]);
          skip(/(?:[^\S\n]|\\\n)+/y)
        )
          words.push(this.word(cursor, inBrackets));
        const command = this.commands.get(words[0]);
        if (!command) this.unknown(words[0]);
        result = command?.(words.slice(1)) ?? "";
      }
    } finally {
      this.depth--;
    }
  }

  private word(cursor: { text: string; at: number }, inBrackets: boolean): string {
    const { text, at } = cursor;
    if (text[at] === "{") return text.slice(at + 1, (cursor.at = afterBraces(text, at)) - 1);
    if (text[at] !== '"') return this.until(cursor, inBrackets ? /[\s;\]]/ : /[\s;]/);
    cursor.at++;
    const word = this.until(cursor, /"/);
    if (cursor.at++ >= text.length) throw new InputError('a " is not closed', { hint: "The file may be truncated." });
    return word;
  }
}
