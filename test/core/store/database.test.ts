import { readFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decode, encode } from "../../../dist/core/store/codec.js";
import { migrations, openDatabase } from "../../../dist/core/store/database.js";
import { VarintReader, VarintWriter } from "../../../dist/core/support/varints.js";
import { folderWith, runJson, write } from "../../support/run.js";
import { add, sumsFlow } from "../../support/sums.js";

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
