import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readBlob, saveBlob } from "../../../dist/core/store/blobs.js";
import { decode, encode, hashOf } from "../../../dist/core/store/codec.js";
import { collectGarbage } from "../../../dist/core/store/collect.js";
import { migrations, openDatabase } from "../../../dist/core/store/database.js";
import { VarintReader, VarintWriter } from "../../../dist/core/support/varints.js";
import { folderWith, runJson, write, yieldflow } from "../../support/run.js";
import { add, sumsFlow } from "../../support/sums.js";

const noise = (outputLength) => new Uint8Array(createHash("shake128", { outputLength }).digest());

function filled() {
  const folder = folderWith(sumsFlow({ steps: [add(7)] }));
  runJson(folder, "flow.yaml");
  return { folder, file: join(folder, "out", "design.db") };
}

test("plain data and typed arrays come back as they went in", () => {
  const leaf = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.integer(),
    fc.constantFrom(NaN, Infinity, 0.1, null, true),
    fc.int32Array(),
    fc.float64Array(),
    fc.uint8Array(),
  );
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 3 },
      leaf,
      fc.array(tie("tree"), { maxLength: 4 }),
      fc.dictionary(fc.string(), tie("tree"), { maxKeys: 4 }),
    ),
  }));
  fc.assert(fc.property(tree, (value) => void expect(decode(encode(value))).toEqual(value)));
});

test("so do packed integers", () => {
  const property = fc.property(fc.array(fc.integer(), { size: "large" }), (values) => {
    const writer = new VarintWriter();
    writer.pushAll(values);
    expect(new VarintReader(writer.view(), 0).all()).toEqual(values);
  });
  fc.assert(property);
});

test("a migration keeps the data, and one that fails changes nothing", () => {
  const { file } = filled();
  const next = "ALTER TABLE stored_runs ADD COLUMN note TEXT;";
  expect(() => openDatabase(file, { steps: [...migrations(), next, "NOT SQL"] })).toThrow();
  const db = openDatabase(file, { readonly: true, steps: [...migrations(), next] });
  expect(db.pragma("user_version", { simple: true })).toBe(migrations().length + 1);
  expect(db.prepare("SELECT value, note FROM metrics, stored_runs").all()).toEqual([{ value: 7, note: null }]);
  db.close();
});

test.each([1, 2])("a database of format %i keeps its runs, its datasets and its cache", (format) => {
  const { folder, file } = filled();
  const views = (out) =>
    ["runs", "steps", "metrics", "datasets"].map(
      (view) => yieldflow(folder, "query", `SELECT * FROM ${view}`, "--out", out).stdout,
    );
  const old = openDatabase(join(folder, "old.db"), { steps: migrations().slice(0, format) });
  old.prepare("ATTACH ? AS new").run(file);
  old.pragma("foreign_keys = OFF");
  for (const table of old.prepare("SELECT name FROM main.sqlite_schema WHERE type = 'table'").pluck().all()) {
    const columns = old.pragma(`main.table_info(${table})`).map(({ name }) => `"${name}"`);
    old.exec(`DELETE FROM main.${table}; INSERT INTO main.${table} SELECT ${columns.join()} FROM new.${table}`);
  }
  const large = Buffer.from(noise(3 << 19));
  for (const part of [0, 1])
    old
      .prepare("INSERT INTO main.stored_blobs (hash, part, bytes) VALUES (?, ?, ?)")
      .run(hashOf(large), part, large.subarray(part << 20, (part + 1) << 20));
  old.close();
  write(folder, { "old/design.db": readFileSync(join(folder, "old.db")) });

  expect(views("old")).toEqual(views("out"));
  expect(views("old")[3]).toContain("total");
  write(folder, { "flow.yaml": { steps: [add(7), add(1)] } });
  expect(runJson(folder, "flow.yaml", "--out", "old")).toMatchObject({
    metrics: { sums__total: 8 },
    steps: [{ cached: true }, { cached: false }],
  });
  const db = openDatabase(join(folder, "old", "design.db"));
  expect(readBlob(db, hashOf(large)).equals(large)).toBe(true);
  db.close();
});

test.each([0, 1, 1 << 20, (1 << 20) + 1])("a blob of %i bytes comes back, however it was made", (length) => {
  for (const bytes of [noise(length), Buffer.from("x".repeat(length))]) {
    const db = openDatabase(join(folderWith(), "design.db"));
    saveBlob(db, hashOf(bytes), bytes);
    expect(readBlob(db, hashOf(bytes)).equals(bytes)).toBe(true);
    db.close();
  }
});

test("two versions of a large file share their bytes, even where those have shifted", () => {
  const db = openDatabase(join(folderWith(), "design.db"));
  const stored = () => db.prepare("SELECT total(length(bytes)) FROM stored_pieces").pluck().get();
  const first = noise(12 << 20);
  const second = new Uint8Array(Buffer.concat([first.subarray(0, 3e6), Buffer.from("new"), first.subarray(3e6)]));
  const blobs = [first, second];
  for (const blob of blobs) saveBlob(db, hashOf(blob), blob);
  expect(stored() / first.length).toBeLessThan(1.3);
  for (const blob of blobs) expect(readBlob(db, hashOf(blob)).equals(blob)).toBe(true);

  db.exec("UPDATE stored_pieces SET bytes = zeroblob(length(bytes)) WHERE rowid = 3");
  expect(() => readBlob(db, hashOf(blobs[0]))).toThrow("the design database is damaged");
  collectGarbage(db, 1);
  expect(stored()).toBe(0);
  db.close();
});

test("a step whose record is damaged is run again, and its old run is not reported wrongly", () => {
  const { folder, file } = filled();
  new Sqlite(file)
    .exec(`UPDATE stored_results SET record = replace(record, '"sums__total":7', '"sums__total":9')`)
    .close();
  expect(yieldflow(folder, "report", "1").stderr).toContain("the design database is damaged");
  expect(runJson(folder, "flow.yaml").steps).toMatchObject([{ cached: false, metrics: { sums__total: 7 } }]);
});

test.each([
  ["newer", "PRAGMA user_version = 999", "has format 999"],
  ["someone else's", "PRAGMA application_id = 1", "not made by Yieldflow"],
])("a database that is %s is refused and left alone", (_, sql, message) => {
  const { folder, file } = filled();
  new Sqlite(file).exec(sql).close();
  const before = readFileSync(file);
  expect(runJson(folder, "flow.yaml")).toMatchObject({ exit: 2, error: { message: expect.stringContaining(message) } });
  expect(readFileSync(file).equals(before)).toBe(true);
});

test("damage is reported, not computed on", () => {
  const { folder, file } = filled();
  new Sqlite(file).exec("UPDATE stored_blobs SET bytes = CAST(replace(bytes, '7', '8') AS BLOB)").close();
  write(folder, { "flow.yaml": { steps: [add(7), add(1)] } });
  expect(runJson(folder, "flow.yaml").error.message).toContain("the design database is damaged");
  write(folder, { "out/design.db": "not a database at all, but long enough to have a header. ".repeat(20) });
  expect(runJson(folder, "flow.yaml").error.message).toContain("the design database is damaged");
});
