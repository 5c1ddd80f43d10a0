/** The tables that steps offer to SQL. Each has a view of the same name, with the rows of the latest complete run. */
import { type LongList, unfetchedListsOf } from "../support/bulk/long-list.js";
import { StepError } from "../support/errors.js";
import { hashOfValue } from "./codec.js";
import type { Database } from "./database.js";

/** The values of each row; or, where a few texts recur, those and the index of each row's. */
export type Column = ArrayLike<string | number | null> | { labels: readonly string[]; ids: ArrayLike<number> };

/** Columns of equal length, by name. */
export type Table = Record<string, Column>;

type Values = ArrayLike<string | number | null>;

/** A column, or its `ids`, may be a long list, so it is read a stretch at a time. */
function readerOf(table: Table, name: string): { length: number; slice(from: number, to: number): Values } {
  const list = unfetchedListsOf(table)?.get(name);
  if (list) return list;
  const column = table[name];
  if (!("ids" in column))
    return { length: column.length, slice: (from, to) => mapped(column, from, to, (value) => value) };
  const ids = unfetchedListsOf(column)?.get("ids") as LongList<Int32Array> | undefined;
  const labelOf = (id: number) => column.labels[id];
  return ids
    ? { length: ids.length, slice: (from, to) => mapped(ids.slice(from, to), 0, to - from, labelOf) }
    : { length: column.ids.length, slice: (from, to) => mapped(column.ids, from, to, labelOf) };
}

function mapped<Item>(
  items: ArrayLike<Item>,
  from: number,
  to: number,
  change: (item: Item) => Values[number],
): Values {
  const part = new Array<Values[number]>(to - from);
  for (let row = from; row < to; row++) part[row - from] = change(items[row]);
  return part;
}

const VALUES_A_STATEMENT = 256;
const NAME = /^[a-z][a-z0-9_]*$/;
const RESERVED = /^(stored_.*|sqlite_.*|runs|steps|metrics|metric_history|datasets)$/;

export function rowsTable(name: string): string {
  return `"stored_rows_${name}"`;
}

/** Stores a table unless the same content is there already, and returns the number of that content. */
export function storeTable(db: Database, name: string, table: Table): number {
  const names = Object.keys(table);
  const columns = names.map((column) => readerOf(table, column));
  const bad =
    !NAME.test(name) || RESERVED.test(name) ? name : names.find((column) => !NAME.test(column) || column === "step");
  if (bad !== undefined) {
    throw new StepError(`"${bad}" cannot name a table or column`, {
      hint: "Use small letters, digits and _, and no name of a built-in view or `step`.",
    });
  }
  if (columns.length === 0 || columns.some((column) => column.length !== columns[0].length)) {
    throw new StepError(`table "${name}" needs one or more columns, all of one length`);
  }

  const hash = hashOfValue(table, `table "${name}"`);
  const known = db
    .prepare<[string, string], number>("SELECT id FROM stored_tables WHERE name = ? AND hash = ?")
    .pluck()
    .get(name, hash);
  if (known !== undefined) return known;
  const content = Number(
    db.prepare("INSERT INTO stored_tables (name, hash) VALUES (?, ?)").run(name, hash).lastInsertRowid,
  );
  addColumns(db, name, names);
  // A statement costs more than its values do, so each takes many rows.
  const [count, row] = [columns[0].length, `(${content}${", ?".repeat(names.length)})`];
  const batch = Math.ceil(VALUES_A_STATEMENT / names.length);
  const statementFor = (rows: number) =>
    db.prepare(
      `INSERT INTO ${rowsTable(name)} (_content, ${quoted(names)}) VALUES ${row}${`, ${row}`.repeat(rows - 1)}`,
    );
  const full = statementFor(batch);
  for (let first = 0; first < count; first += batch) {
    const parts = columns.map((column) => column.slice(first, Math.min(count, first + batch)));
    const values = [];
    for (let row = 0; row < parts[0].length; row++) for (const part of parts) values.push(bindable(part[row]));
    (first + batch <= count ? full : statementFor(count - first)).run(values);
  }
  return content;
}

/** SQLite gets every JavaScript number as a float, which would print a count as 3.0. */
export function bindable(value: string | number | boolean | null): string | number | bigint | null {
  if (typeof value === "boolean") return BigInt(value);
  return typeof value === "number" && Number.isSafeInteger(value) ? BigInt(value) : value;
}

function quoted(names: string[], prefix = ""): string {
  return names.map((name) => `${prefix}"${name}"`).join(", ");
}

function addColumns(db: Database, name: string, wanted: string[]): void {
  const table = rowsTable(name);
  db.exec(`CREATE TABLE IF NOT EXISTS ${table} (_content INTEGER NOT NULL)`);
  db.exec(`CREATE INDEX IF NOT EXISTS "stored_index_${name}" ON ${table} (_content)`);
  const present = (db.pragma(`table_info(${table})`) as { name: string }[]).slice(1).map((column) => column.name);
  const missing = wanted.filter((column) => !present.includes(column));
  if (missing.length === 0) return;
  for (const column of missing) db.exec(`ALTER TABLE ${table} ADD COLUMN "${column}"`);
  db.exec(`
    DROP VIEW IF EXISTS "${name}";
    CREATE VIEW "${name}" AS
    SELECT s.step, ${quoted([...present, ...missing], "r.")}
    FROM stored_current_steps AS s JOIN stored_result_tables AS t USING (result) JOIN ${table} AS r ON r._content = t.content`);
}
