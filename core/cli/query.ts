import type { Cell } from "../report/blocks.js";
import { writeCsv } from "../formats/csv/write.js";
import type { Database } from "../store/database.js";
import { reading } from "../store/store.js";
import { codeOf, InputError, messageOf, suggest } from "../support/errors.js";
import { formatTable, print, printExactly } from "./terminal.js";

const VIEWS =
  "SELECT name AS view, (SELECT group_concat(name, ', ') FROM pragma_table_info(s.name)) AS columns FROM sqlite_schema AS s WHERE type = 'view' AND name NOT GLOB 'stored_*' ORDER BY name";

export function query(
  [sql = VIEWS]: string[],
  { out, format }: { out: string; format: "table" | "csv" | "json" },
): number {
  const { columns, rows } = reading(out, ({ db }) => select(db, sql));
  if (format === "table") print(formatTable(columns, rows, (cell) => String(cell ?? "")));
  else if (format === "csv") printExactly(writeCsv([columns, ...rows]));
  else {
    const names = columns.map((name, i) => (columns.indexOf(name) < i ? `${name}:${i + 1}` : name));
    printExactly(`${JSON.stringify(rows.map((row) => Object.fromEntries(row.map((cell, i) => [names[i], cell]))))}\n`);
  }
  return 0;
}

function select(db: Database, sql: string): { columns: string[]; rows: Cell[][] } {
  try {
    const statement = db.prepare<[], (Cell | Buffer)[]>(sql);
    if (!statement.reader || !statement.readonly)
      throw new InputError("a query can only read", { hint: "Use SELECT." });
    const rows = statement
      .raw()
      .all()
      .map((row) => row.map((cell) => (Buffer.isBuffer(cell) ? cell.toString("hex") : cell)));
    return { columns: statement.columns().map(({ name }) => name), rows };
  } catch (error) {
    if (codeOf(error) !== "SQLITE_ERROR" && !(error instanceof RangeError)) throw error;
    const table = /^no such table: (.*)/.exec(messageOf(error))?.[1];
    const hint =
      table === undefined
        ? "With no SQL, query lists the views and their columns."
        : suggest(table, db.prepare<[], string>(VIEWS).pluck().all());
    throw new InputError(`the SQL cannot be run: ${messageOf(error)}`, { hint });
  }
}
