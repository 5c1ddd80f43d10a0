/** What waits on a shelf gives what it gives in memory. */
import { readdirSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { listIn, ListWriter, withLists } from "yieldflow";
import {
  flatLayers,
  GdsCellBuilder,
  layoutOfGds,
  recordsOf,
  referencesOf,
  shapesOf,
  Tiling,
  WiringBuilder,
} from "yieldflow/design";
import { Random } from "yieldflow/geometry";
import { RowSorter } from "../../../dist/core/geometry/row-sorter.js";
import { decode, encodeOnto, hashOf, hashOfValue } from "../../../dist/core/store/codec.js";
import { Bins } from "../../../dist/core/support/bulk/bins.js";
import { STACK } from "../../support/layouts.js";
import { folderWith, runJson, yieldflow } from "../../support/run.js";
import { digest, newShelf } from "../../support/shelf.js";

const noise = (length) => new Int32Array(length).map((_, i) => Math.imul(i ^ (i >> 7), 0x9e3779b1) ^ Math.imul(i, i));
const names = (length) => Array.from({ length }, (_, i) => `n${i}${["", "µ", '"', "\ud800"][i % 4]}`);

describe.each([
  ["Int32Array", noise(1_500_000)],
  ["Float64Array", Float64Array.from(noise(700_000))],
  ["strings", names(150_000)],
])("a long list of %s", (type, items) => {
  test("is stored alike however it was made, and any stretch comes back by itself", () => {
    const shelf = newShelf();
    const { bytes } = encodeOnto(shelf, { items }, "it");
    for (const step of [1237, 300_001]) {
      const writer = new ListWriter(type, shelf);
      for (let at = 0; at < items.length; at += step) writer.append(items.slice(at, at + step));
      expect(encodeOnto(shelf, withLists({}, { items: writer.finish() }), "it").bytes).toEqual(bytes);
    }
    expect(shelf.fetched).toBe(0);

    const lazy = decode(bytes, shelf, true);
    const list = listIn(lazy, "items");
    expect([list.length, list.at(items.length - 1)]).toEqual([items.length, items.at(-1)]);
    expect(shelf.fetched).toBeLessThan(shelf.stored() / 4);
    const stretches = fc.property(fc.nat(items.length), fc.nat(items.length / 4), (from, length) => {
      expect(digest(list.slice(from, from + length))).toBe(digest(items.slice(from, from + length)));
    });
    fc.assert(stretches, { numRuns: 20 });
    expect([lazy, decode(bytes, shelf)].map(digest)).toEqual([digest({ items }), digest({ items })]);
  });

  test("shares its runs with a version in which they have shifted", () => {
    const shelf = newShelf();
    encodeOnto(shelf, items, "it");
    const first = shelf.stored();
    encodeOnto(
      shelf,
      items.filter((_, i) => i !== 40_000),
      "it",
    );
    expect(shelf.stored() / first).toBeLessThan(1.4);
  });
});

test("a list that was changed or replaced after it was read is stored as it is then", () => {
  const shelf = newShelf();
  const { bytes } = encodeOnto(shelf, { a: noise(50_000), b: noise(60_000), c: noise(70_000) }, "it");
  const value = decode(bytes, shelf, true);
  const before = hashOfValue(value);
  value.a[7] = 7;
  value.b = Int32Array.of(1);
  const { a, b, c } = decode(encodeOnto(shelf, value, "it").bytes, shelf);
  expect([a[7], [...b], digest(c)]).toEqual([7, [1], digest(noise(70_000))]);
  expect([listIn(value, "a").at(7), hashOfValue(value) === before]).toEqual([7, false]);
});

test("once the step has ended, its lists are refused and its files are gone", () => {
  const folder = folderWith();
  const shelf = newShelf({ folder });
  const value = decode(encodeOnto(shelf, { a: noise(50_000) }, "it").bytes, shelf, true);
  const scratch = shelf.scratch();
  scratch.write(noise(9));
  expect(readdirSync(folder).filter((name) => !name.startsWith("design.db"))).toEqual([]);
  shelf.close();
  expect(() => value.a).toThrow("a step that has ended");
  expect(() => scratch.read(0, new Int32Array(9))).toThrow("a step that has ended");
});

test("rows that are sorted on disk come in order, and equal keys together", () => {
  const shelf = newShelf();
  const rows = fc.array(fc.tuple(fc.integer({ min: -3, max: 3 }), fc.integer(), fc.nat(9)), {
    maxLength: 400,
    size: "max",
  });
  const property = fc.property(rows, fc.integer({ min: 1, max: 300 }), (given, batch) => {
    const sorter = new RowSorter(3, [2, 0], shelf.scratch(), batch);
    for (const row of given) {
      sorter.rows.append(row);
      sorter.relieve();
    }
    const parts = Array.from(sorter.sorted(), (part) =>
      Array.from({ length: part.length / 3 }, (_, i) => [...part.subarray(3 * i, 3 * i + 3)]),
    );
    const keyOf = (row) => 10 * row[2] + row[0];
    expect(parts.flat().map(keyOf)).toEqual(given.map(keyOf).sort((a, b) => a - b));
    expect(parts.flat().sort()).toEqual(given.toSorted());
    const keys = parts.flatMap((part) => [...new Set(part.map(keyOf))]);
    expect(keys).toEqual([...new Set(keys)]);
  });
  fc.assert(property);
  expect(shelf.parked).toBeGreaterThan(0);
});

test("bins keep their order on disk", () => {
  const shelf = newShelf();
  const property = fc.property(
    fc.array(fc.tuple(fc.nat(3), fc.integer()), { size: "large" }),
    fc.boolean(),
    (given, isLast) => {
      const bins = new Bins(5, shelf.scratch(), 7);
      for (const [bin, value] of given) {
        bins.end(bin).push(value);
        bins.relieve();
      }
      bins.relieve(isLast);
      for (let bin = 0; bin < 5; bin++)
        expect([...bins.in(bin)]).toEqual(given.filter(([own]) => own === bin).map(([, value]) => value));
    },
  );
  fc.assert(property, { numRuns: 30 });
  expect(shelf.parked).toBeGreaterThan(0);
});

test("wires are read back whole, even a record that is longer than several runs", () => {
  const shelf = newShelf();
  const [plain, shelved] = [undefined, shelf].map((own) => {
    const builder = new WiringBuilder(own);
    for (let net = 0; net < 30_000; net++) {
      for (let wire = 0; wire < (net === 9000 ? 130_000 : net % 3); wire++)
        builder.addWire({ kind: "RECT", lead: "", name: "m1", options: "", points: [net, wire * 7919, 1e9, -1e9] });
      builder.endRecord({ net, special: false, extra: "" });
      if (net % 1000 === 0) builder.relieve();
    }
    const routing = builder.build();
    return Array.from(recordsOf(routing), ({ net, wires }) =>
      [net, ...Array.from(wires(), ({ points }) => points[1])].join(),
    ).join();
  });
  expect(hashOf(shelved)).toBe(hashOf(plain));
  expect(shelf.fetched).toBeGreaterThan(3e6);
});

/** Rails, with a via and a stub every few units. */
function chipOn(shelf, side) {
  const [top, via, random] = [new GdsCellBuilder("top", shelf), new GdsCellBuilder("via"), new Random(1)];
  const box = (cell, layer, x0, y0, x1, y1) =>
    cell.addShape({ kind: "boundary", layer, datatype: 0, points: [x0, y0, x1, y0, x1, y1, x0, y1] });
  box(via, 8, 0, 0, 2, 2);
  for (let y = 0; y < 10 * side; y += 10) {
    top.addShape({ kind: "path", layer: 7, datatype: 0, width: 2, points: [0, y + 1, 10 * side, y + 1] });
    for (let x = 0; x < 10 * side; x += 10) {
      const left = x + Math.floor(5 * random.uniform());
      box(top, 9, left, y, left + 2, y + 4 + Math.floor(5 * random.uniform()));
      top.addReference({ cell: "via", x: left, y, ...(x % 70 === 0 && { properties: [[1, "p"]] }) });
    }
  }
  const library = { name: "chip", unitsPerMicron: 1, top: "top", cells: [via.build(), top.build()] };
  return { cell: library.cells[1], layout: layoutOfGds(library, STACK, 1, shelf) };
}

test("a layout that is too large to hold has the same shapes and the same tiles", () => {
  const shelf = newShelf({ roomScale: 0.1 });
  const [plain, shelved] = [undefined, shelf].map((own) => {
    const { cell, layout } = chipOn(own, 620);
    const tiling = new Tiling(layout, undefined, own);
    const tiles = Array.from({ length: tiling.count }, (_, index) => hashOfValue(tiling.tile(index)));
    let sum = 0;
    for (const { x, properties } of referencesOf(cell)) sum += x + (properties?.length ?? 0);
    for (const { points } of shapesOf(cell)) sum += points[2];
    return [tiles, hashOfValue(flatLayers(layout)), sum];
  });
  expect(shelved).toEqual(plain);
  expect(Math.min(shelf.stored(), shelf.parked)).toBeGreaterThan(1.5e7);
});

test("in a flow a list is written and read in parts, and gc keeps only the runs that are in use", () => {
  const plugin = `import { definePlugin, listIn, ListWriter, withLists, z } from "yieldflow";
    export default definePlugin({ name: "p", steps: {
      make: { params: z.object({ first: z.number() }), writes: ["many"], run({ params, shelf }) {
        const writer = new ListWriter("Float64Array", shelf);
        for (let part = 0; part < 5; part++) writer.append(new Float64Array(1e5).map((_, i) => params.first + 1e5 * part + i));
        return { datasets: { many: withLists({}, { values: writer.finish() }) } };
      } },
      add: { params: z.object({ lazily: z.boolean() }), reads: ["many"], run({ params, read }) {
        let total = 0;
        for (const [values] of listIn(read("many", params), "values").windows()) for (const value of values) total += value;
        return { metrics: { total } };
      } } } });`;
  const steps = [
    { uses: "make", with: { first: "${first}" } },
    { uses: "add", with: { lazily: "${lazily}" } },
  ];
  const folder = folderWith({ "plugins/p.js": plugin, "flow.yaml": { vars: { first: 0, lazily: true }, steps } });
  const run = (first, lazily) => runJson(folder, "flow.yaml", "--set", `first=${first}`, "--set", `lazily=${lazily}`);
  const bytesBy = (sql) => JSON.parse(yieldflow(folder, "query", "--json", sql).stdout)[0].bytes;
  run(0.5, true);
  expect(run(1, true).metrics.total).toBe((5e5 * (5e5 + 1)) / 2);
  yieldflow(folder, "gc", "--keep", "1");
  for (const sql of ["SELECT bytes FROM datasets", "SELECT total(length(bytes)) AS bytes FROM stored_blobs"])
    expect(bytesBy(sql) / 4e6).toBeCloseTo(1, 2);
  expect(run(1, false)).toMatchObject({
    metrics: { total: (5e5 * (5e5 + 1)) / 2 },
    steps: [{ cached: true }, { cached: false }],
  });
});
