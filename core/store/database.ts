/** Opens the design database: its format version, its migrations, and the lock that lets one run write at a time. */
import { chmodSync, copyFileSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import Sqlite from "better-sqlite3";
import { codeOf, InputError, messageOf, StepError } from "../support/errors.js";
import { causeOf, makeFolder, packagePath } from "../support/files.js";
import { obtain } from "../support/lists.js";

export type Database = Sqlite.Database;

export const DATABASE_FILE = "design.db";
export const LOCK_FILE = ".lock";
/** "YFLW", which tells our files from other SQLite files. */
const APPLICATION_ID = 0x59464c57;
const UNUSABLE = /^SQLITE_(FULL|READONLY|CANTOPEN|IOERR)/;

const statements = new WeakMap<Database, Map<string, Sqlite.Statement>>();

/** For a statement that is run often. */
export function prepared(db: Database, sql: string): Sqlite.Statement {
  return obtain(
    obtain(statements, db, () => new Map<string, Sqlite.Statement>()),
    sql,
    () => db.prepare(sql),
  );
}

/** Migration n takes a database from format version n - 1 to n. One that has been released never changes. */
export function migrations(): string[] {
  const folder = packagePath("schemas", "migrations");
  return readdirSync(folder)
    .sort()
    .map((name) => readFileSync(join(folder, name), "utf8"));
}

/** A database in an older format is migrated first, in one transaction, even if it is only to be read. */
export function openDatabase(file: string, { readonly = false, steps = migrations(), mayCopy = true } = {}): Database {
  if (readonly && !existsSync(file)) {
    throw new InputError("there is no design database here", {
      where: { file },
      hint: "Run a flow first, or name its folder with --out.",
    });
  }
  let db: Database | undefined;
  try {
    db = new Sqlite(file, { readonly, timeout: 60_000 });
    const version = versionOf(db, steps.length);
    if (readonly && version < steps.length) {
      db.close();
      openDatabase(file, { steps }).close();
      return openDatabase(file, { readonly, steps });
    }
    if (!readonly) prepareToWrite(db, version, steps);
    return db;
  } catch (error) {
    db?.close();
    if (readonly && mayCopy && UNUSABLE.test(codeOf(error) ?? "")) return openCopy(file, steps, error);
    throw explainDatabaseError(error, file);
  }
}

/** Even to read, SQLite must make two files beside the database, which a read-only folder or a full disk prevents. */
function openCopy(file: string, steps: string[], cause: unknown): Database {
  let folder: string | undefined;
  try {
    const copy = join((folder = mkdtempSync(join(tmpdir(), "yieldflow-"))), DATABASE_FILE);
    const stamps = () => ["", "-wal"].map((end) => statSync(file + end, { throwIfNoEntry: false })?.mtimeMs).join();
    const before = stamps();
    for (const end of ["", "-wal"].filter((own) => existsSync(file + own))) {
      copyFileSync(file + end, copy + end);
      chmodSync(copy + end, 0o600);
    }
    if (stamps() !== before) throw new Error("it changed while it was copied");
    return openDatabase(copy, { readonly: true, steps, mayCopy: false });
  } catch (error) {
    if (!(error instanceof InputError)) throw explainDatabaseError(cause, file);
    error.where = { file };
    throw error;
  } finally {
    if (folder !== undefined) rmSync(folder, { recursive: true, force: true }); // Open files last until they are closed.
  }
}

function versionOf(db: Database, newest: number): number {
  const where = { file: db.name };
  const version = db.pragma("user_version", { simple: true }) as number;
  const empty = version === 0 && db.prepare("SELECT 1 FROM sqlite_schema").get() === undefined;
  if (!empty && db.pragma("application_id", { simple: true }) !== APPLICATION_ID) {
    throw new InputError("this database was not made by Yieldflow", {
      where,
      hint: "Choose another folder with --out.",
    });
  }
  if (version <= newest) return version;
  throw new InputError(`the database has format ${version}, and this Yieldflow reads formats up to ${newest}`, {
    where,
    hint: "Upgrade Yieldflow, or choose another folder with --out. The file was not changed.",
  });
}

function prepareToWrite(db: Database, version: number, steps: string[]): void {
  if (version === 0) db.pragma("page_size = 16384");
  db.pragma("journal_mode = WAL");
  db.pragma("synchronous = NORMAL");
  db.pragma("wal_autocheckpoint = 4096"); // 64 MB: each checkpoint waits for the disk.
  if (version === steps.length) return;
  db.transaction(() => {
    for (const sql of steps.slice(versionOf(db, steps.length))) db.exec(sql);
    db.pragma(`application_id = ${APPLICATION_ID}`);
    db.pragma(`user_version = ${steps.length}`);
  }).immediate();
}

/**
 * SQLite waits for the header of its log to reach the disk, and so for a layout that has just been saved beside it. That
 * only matters for a log that has older pages in it, so a small first write to an empty one does not wait.
 */
export function firstWrite<Value>(db: Database, write: () => Value): Value {
  if (statSync(`${db.name}-wal`, { throwIfNoEntry: false })?.size !== 0) return write();
  db.pragma("synchronous = OFF");
  try {
    return write();
  } finally {
    db.pragma("synchronous = NORMAL");
  }
}

/** Turns errors about the file, or the JSON in it, into ones that say what to do. Any other error is returned as it is. */
export function explainDatabaseError(error: unknown, file: string): unknown {
  const code = codeOf(error) ?? "";
  const details = { where: { file }, cause: error };
  const garbled =
    code === "SQLITE_ERROR"
      ? /^(malformed JSON|no such (table|column))/.test(messageOf(error))
      : error instanceof SyntaxError;
  if (garbled || /^SQLITE_(NOTADB|CORRUPT)/.test(code)) {
    return new InputError(`the design database is damaged: ${messageOf(error)}`, {
      ...details,
      hint: "Move it away; the next run makes a new one.",
    });
  }
  if (!UNUSABLE.test(code)) return error;
  const hint = "Check the folder's permissions and free space, or choose another with --out. Earlier results are kept.";
  return new StepError(`the design database cannot be used: ${messageOf(error)}`, { ...details, hint });
}

/**
 * Waits until no other run is writing to `folder`, and returns the function that lets the next one in.
 * The lock is a transaction on an empty SQLite file, so the system frees it even if the process is killed.
 */
export async function lockFolder(
  folder: string,
  options: { signal?: AbortSignal; onWait?: () => void } = {},
): Promise<() => void> {
  let lock: Database;
  try {
    makeFolder(folder);
    lock = new Sqlite(join(folder, LOCK_FILE), { timeout: 0 });
  } catch (error) {
    throw new InputError(`cannot be used for results: ${causeOf(error)}`, {
      where: { file: folder },
      hint: "Choose another folder with --out.",
    });
  }
  for (let attempt = 0; ; attempt++) {
    try {
      options.signal?.throwIfAborted();
      lock.pragma("journal_mode = MEMORY"); // So that it needs no room on the disk.
      lock.exec("BEGIN IMMEDIATE");
      return () => lock.close();
    } catch (error) {
      if (codeOf(error) !== "SQLITE_BUSY") {
        lock.close();
        if (!codeOf(error)?.startsWith("SQLITE_")) throw error;
        throw new StepError(`the folder cannot be locked: ${messageOf(error)}`, {
          where: { file: lock.name },
          hint: "Check the folder's permissions. If no run is using it, this file can be deleted.",
        });
      }
      if (attempt === 0) options.onWait?.();
      await sleep(50);
    }
  }
}
