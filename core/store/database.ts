/** Opens the design database: its format version, its migrations, and the lock that lets one run write at a time. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import Sqlite from "better-sqlite3";
import { codeOf, InputError, messageOf, StepError } from "../support/errors.js";
import { causeOf, makeFolder, packagePath } from "../support/files.js";

export type Database = Sqlite.Database;

export const DATABASE_FILE = "design.db";
export const LOCK_FILE = ".lock";
/** "YFLW", which tells our files from other SQLite files. */
const APPLICATION_ID = 0x59464c57;

/** Migration n takes a database from format version n - 1 to n. One that has been released never changes. */
export function migrations(): string[] {
  const folder = packagePath("schemas", "migrations");
  return readdirSync(folder)
    .sort()
    .map((name) => readFileSync(join(folder, name), "utf8"));
}

/** A database in an older format is migrated first, in one transaction, even if it is only to be read. */
export function openDatabase(file: string, { readonly = false, steps = migrations() } = {}): Database {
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
    throw explainDatabaseError(error, file);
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

/** Turns SQLite's errors about the file into ones that say what to do. Any other error is returned as it is. */
export function explainDatabaseError(error: unknown, file: string): unknown {
  const code = codeOf(error) ?? "";
  const details = { where: { file }, cause: error };
  if (/^SQLITE_(NOTADB|CORRUPT)/.test(code)) {
    return new InputError(`the design database is damaged: ${messageOf(error)}`, {
      ...details,
      hint: "Move it away; the next run makes a new one.",
    });
  }
  if (!/^SQLITE_(FULL|READONLY|CANTOPEN|IOERR)/.test(code)) return error;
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
      lock.exec("BEGIN IMMEDIATE");
      return () => lock.close();
    } catch (error) {
      if (codeOf(error) !== "SQLITE_BUSY") {
        lock.close();
        throw explainDatabaseError(error, lock.name);
      }
      if (attempt === 0) options.onWait?.();
      await sleep(50);
    }
  }
}
