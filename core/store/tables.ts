/** The tables that steps offer to SQL. Each has a view of the same name, with the rows of the latest complete run. */
import { StepError } from "../support/errors.js";
import { encode, hashOf } from "./codec.js";
import type { Database } from "./database.js";

/** Columns of equal length, by name. */
export type Table = Record<string, ArrayLike<string | number | null>>;

const NAME = /^[a-z][a-z0-9_]*$/;
const RESERVED = /^(stored_.*|sqlite_.*|runs|steps|metrics|metric_history|datasets)$/;

export function rowsTable(name: string): string {
  return `"stored_rows_${name}"`;
}

/** Stores a table unless the same content is there already, and returns the number of that content. */
export function storeTable(db: Database, name: string, table: Table): number {
  const names = Object.keys(table);
  const columns = Object.values(table);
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

  const hash = hashOf(encode(table, `table "${name}"`));
  const known = db
    .prepare<[string, string], number>("SELECT id FROM stored_tables WHERE name = ? AND hash = ?")
    .pluck()
    .get(name, hash);
  if (known !== undefined) return known;
  const content = Number(
    db.prepare("INSERT INTO stored_tables (name, hash) VALUES (?, ?)").run(name, hash).lastInsertRowid,
  );
  addColumns(db, name, names);
  const insert = db.prepare(
    `INSERT INTO ${rowsTable(name)} (_content, ${quoted(names)}) VALUES (${content}${", ?".repeat(names.length)})`,
  );
  for (let row = 0; row < columns[0].length; row++) insert.run(columns.map((column) => bindable(column[row])));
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
