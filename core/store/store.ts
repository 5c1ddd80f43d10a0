/** The design database as the runner uses it: blobs by hash, the results of steps and tasks, and the log of runs. */
import { join } from "node:path";
import { crc32 } from "node:zlib";
import type { Shelf } from "../support/bulk/shelf.js";
import { abbreviate, InputError } from "../support/errors.js";
import { damaged, readBlob } from "./blobs.js";
import { decode, encodeOnto } from "./codec.js";
import { type Database, DATABASE_FILE, explainDatabaseError, firstWrite, openDatabase, prepared } from "./database.js";
import { Flusher } from "./flusher.js";
import type { MetricRow, RunHistory, StepRecord, StoredResult } from "./records.js";
import { DatabaseShelf } from "./shelf.js";
import { bindable, storeTable, type Table } from "./tables.js";

export interface NewResult {
  /** Null if the result must not be reused. */
  key: string | null;
  record: StepRecord;
  metrics: MetricRow[];
  tables: Record<string, Table>;
  taskKeys: string[];
}

export interface LoggedStep {
  id: string;
  uses: string;
  result: number;
  cached: boolean;
  reason: string;
  seconds: number;
}

interface ResultRow {
  id: number;
  record: string;
  crc: number | null;
}

const isWhole = ({ record, crc }: ResultRow) => crc === null || crc === crc32(record);

const parsed = ({ id, record }: Omit<ResultRow, "crc">): StoredResult => ({
  id,
  record: JSON.parse(record) as StepRecord,
});

export class Store {
  readonly db: Database;
  private readonly flusher: Flusher;
  private firstSaved = Infinity;

  constructor(folder: string, options: { readonly?: boolean } = {}) {
    this.db = openDatabase(join(folder, DATABASE_FILE), options);
    this.flusher = new Flusher(this.db.name);
  }

  close(): void {
    this.flusher.close();
    this.db.close();
  }

  blob(hash: string): Buffer {
    return readBlob(this.db, hash);
  }

  /** A new copy each time, so that nothing a step does to it can reach another step. Its long lists may stay on a `shelf`. */
  value(hash: string, shelf?: Shelf): unknown {
    return decode(this.blob(hash), shelf ?? new DatabaseShelf(this.db), shelf !== undefined);
  }

  /** A result is stored with its CRC after it. One that is damaged counts as unknown, and so is computed again. */
  task(key: string): Buffer | undefined {
    const stored = prepared(this.db, "SELECT bytes FROM stored_tasks WHERE key = ?").pluck().get(key) as
      Buffer | undefined;
    if (!stored || stored.length < 4) return undefined;
    const bytes = stored.subarray(0, -4);
    return crc32(bytes) === stored.readUInt32LE(bytes.length) ? bytes : undefined;
  }

  saveTasks(results: Iterable<[key: string, bytes: Uint8Array]>): void {
    const insert = this.db.prepare("INSERT OR REPLACE INTO stored_tasks VALUES (?, ?)");
    const sum = Buffer.alloc(4);
    this.db.transaction(() => {
      for (const [key, bytes] of results) {
        sum.writeUInt32LE(crc32(bytes));
        insert.run(key, Buffer.concat([bytes, sum]));
      }
    })();
    this.flusher.nudge();
  }

  memo(key: string, shelf?: Shelf): unknown {
    const hash = prepared(this.db, "SELECT blob FROM stored_memos WHERE key = ?").pluck().get(key) as
      string | undefined;
    return hash === undefined ? undefined : this.value(hash, shelf);
  }

  saveMemo(key: string, value: unknown, shelf: Shelf): void {
    const { db } = this;
    db.transaction(() => {
      const { bytes, runs } = encodeOnto(shelf, value, "the value of a memo");
      prepared(db, "INSERT OR REPLACE INTO stored_memos VALUES (?, ?, ?)").run(
        key,
        shelf.keep(bytes),
        JSON.stringify(runs),
      );
    })();
    this.flusher.nudge();
  }

  /** The results of the same code with the same parameters, newest first. One that is damaged counts as unknown. */
  resultsFor(key: string): StoredResult[] {
    return this.resultRows("key = ? ORDER BY id DESC", key).filter(isWhole).map(parsed);
  }

  result(id: number): StoredResult {
    const row = this.resultRows("id = ?", id).find(isWhole);
    if (row) return parsed(row);
    throw damaged(this.db, "a step's result does not match its check sum");
  }

  /** What the step with this id gave the last time that it was reached. */
  lastResultOf(step: string): StoredResult | undefined {
    const last = "id = (SELECT result FROM stored_steps WHERE step = ? ORDER BY run DESC LIMIT 1)";
    return this.resultRows(last, step).filter(isWhole).map(parsed).at(0);
  }

  /** All of a step's result is stored, or none of it. The blobs that it names must be on the shelf. */
  saveResult({ key, record, metrics, tables, taskKeys }: NewResult): StoredResult {
    const { db } = this;
    this.flusher.nudge();
    return db.transaction(() => {
      const text = JSON.stringify(record);
      const id = Number(
        db
          .prepare("INSERT INTO stored_results VALUES (NULL, ?, ?, ?, ?)")
          .run(key, text, JSON.stringify(taskKeys), crc32(text)).lastInsertRowid,
      );
      this.firstSaved = Math.min(this.firstSaved, id);
      const addMetric = db.prepare("INSERT INTO stored_metrics VALUES (?, ?, ?, ?, ?)");
      for (const { name, value, unit, better } of metrics) addMetric.run(id, name, bindable(value), unit, better);
      for (const [name, table] of Object.entries(tables)) {
        db.prepare("INSERT INTO stored_result_tables VALUES (?, ?)").run(id, storeTable(db, name, table));
      }
      return parsed({ id, record: text });
    })();
  }

  /** Whether a result was saved since the database was opened. */
  isNew(result: number): boolean {
    return result >= this.firstSaved;
  }

  /** The caller holds the folder's lock, so a run that is still marked as running was killed. */
  beginRun(flow: string): number {
    const { db } = this;
    return firstWrite(db, () => {
      db.exec("UPDATE stored_runs SET status = 'killed' WHERE status = 'running'");
      const insert = db.prepare("INSERT INTO stored_runs VALUES (NULL, ?, ?, 'running', NULL)");
      return Number(insert.run(flow, new Date().toISOString()).lastInsertRowid);
    });
  }

  logStep(run: number, { id, uses, result, cached, reason, seconds }: LoggedStep): void {
    const insert =
      "INSERT INTO stored_steps VALUES (@run, (SELECT count(*) + 1 FROM stored_steps WHERE run = @run), ?, ?, ?, ?, ?, ?)";
    this.db.prepare(insert).run({ run }, id, uses, result, Number(cached), reason, seconds);
  }

  /** A run is complete if it has a `history`. */
  endRun(run: number, status: string, history?: RunHistory): void {
    this.db
      .prepare("UPDATE stored_runs SET status = ?, history = ? WHERE id = ?")
      .run(status, history ? JSON.stringify(history) : null, run);
  }

  /** The numbers of the complete runs, oldest first. */
  completeRuns(): number[] {
    return this.db
      .prepare<[], number>("SELECT id FROM stored_runs WHERE history IS NOT NULL ORDER BY id")
      .pluck()
      .all();
  }

  /** The run that a user names, or else the last. */
  completeRun(wanted?: string): number {
    const runs = this.completeRuns();
    const run = wanted === undefined ? runs.at(-1) : runs.find((own) => String(own) === wanted);
    if (run !== undefined) return run;
    const hint =
      runs.length > 0
        ? `The complete runs are ${abbreviate(runs.toReversed().map(String), 12)}.`
        : "Run a flow to its end first.";
    throw new InputError(`there is no complete run${wanted === undefined ? "" : ` ${wanted}`}`, {
      where: { file: this.db.name },
      hint,
    });
  }

  historyOf(run: number): RunHistory {
    return JSON.parse(
      this.db.prepare<[number], string>("SELECT history FROM stored_runs WHERE id = ?").pluck().all(run)[0],
    ) as RunHistory;
  }

  private resultRows(condition: string, value: string | number): ResultRow[] {
    return this.db
      .prepare<[unknown], ResultRow>(`SELECT id, record, crc FROM stored_results WHERE ${condition}`)
      .all(value);
  }
}

/** Opens a folder's database to read, for the length of one call. It needs no lock, and does not hold up a run. */
export function reading<T>(folder: string, use: (store: Store) => T): T {
  const store = new Store(folder, { readonly: true });
  try {
    return use(store);
  } catch (error) {
    throw explainDatabaseError(error, store.db.name);
  } finally {
    store.close();
  }
}
