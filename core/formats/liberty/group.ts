/** A Liberty group, with its attributes as the types that they should have. */
import { parseExpression } from "../../design/expression.js";
import type { InputError, Where } from "../../support/errors.js";
import type { Text } from "../text.js";
import { type Statement, unquoted } from "./syntax.js";

export class Group {
  /** `outer` is a group whose attributes this one inherits, as a bus's pins do. */
  constructor(
    private readonly file: Text,
    private readonly statement: Statement,
    private readonly outer?: Group,
  ) {}

  get kind(): string {
    return this.statement.name;
  }

  get names(): string[] {
    return this.statement.values.map(unquoted);
  }

  get name(): string {
    return this.names.at(0) ?? "";
  }

  where = (): Where => this.file.where(this.statement.offset);

  error(message: string, hint?: string): InputError {
    return this.file.error(this.statement.offset, message, hint);
  }

  /** Groups or attributes. */
  all(...kinds: string[]): Group[] {
    return (this.statement.body ?? [])
      .filter(({ name }) => kinds.includes(name))
      .map((inner) => new Group(this.file, inner));
  }

  inheriting(outer: Group): Group {
    return new Group(this.file, this.statement, outer);
  }

  /** The last of a kind. */
  one(kind: string): Group | undefined {
    const inner = this.statement.body?.findLast(({ name }) => name === kind);
    return inner ? new Group(this.file, inner) : this.outer?.one(kind);
  }

  text(kind: string): string | undefined {
    return this.one(kind)?.name.trim();
  }

  number(kind: string): number | undefined {
    const attribute = this.one(kind);
    const numbers = attribute?.numbers();
    if (attribute && numbers?.length !== 1) throw attribute.error(`${kind} must be one number`);
    return numbers?.[0];
  }

  /** Its own values, however they are quoted and parted. */
  numbers(): number[] {
    const numbers: number[] = [];
    for (const value of this.names) {
      for (const word of value.match(/[^\s,]+/g) ?? []) {
        const number = word.includes("x") ? NaN : Number(word);
        if (!Number.isFinite(number)) throw this.error(`"${word}" in ${this.kind} is not a number`);
        numbers.push(number);
      }
    }
    return numbers;
  }

  expression(kind: string): string | undefined {
    const attribute = this.one(kind);
    const text = attribute?.name.trim();
    if (!attribute || !text) return undefined;
    if (!parseExpression(text))
      throw attribute.error(`${kind} "${text}" is not a Boolean expression`, "Check its operators and brackets.");
    return text;
  }
}
