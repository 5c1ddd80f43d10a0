/** Tables and texts that memory has no room for give what they give in memory, and so does all that is built on them. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { directTasks, listIn, PagedInts } from "yieldflow";
import { ALL_MECHANISMS, layoutOfDef, layoutOfGds, stackLayersOf } from "yieldflow/design";
import { measureLayout } from "yieldflow/faults";
import { readDef, readLef, Warnings } from "yieldflow/formats";
import { Random, UnionFind } from "yieldflow/geometry";
import { pack, TextKeeper } from "../../../dist/core/support/bulk/packed-texts.js";
import { PagedSets } from "../../../dist/core/support/bulk/paged-sets.js";
import { cellOf, STACK } from "../../support/layouts.js";
import { CELLS_LEF, defOf, TECH_LEF } from "../../support/lefdef.js";
import { digest, newShelf } from "../../support/shelf.js";

const SIZE = 20_000;
const index = fc.noBias(fc.nat(SIZE - 1));

test.each([1e-6, 0.002, 1])("a paged list with %s of the usual room is like an array", (roomScale) => {
  const shelf = newShelf({ roomScale });
  const edits = fc.array(fc.tuple(fc.nat(2), index, fc.integer()), { minLength: 50, maxLength: 200 });
  const property = fc.property(edits, index, index, (given, a, b) => {
    const [paged, plain] = [new PagedInts(0, shelf.scratch()), new Int32Array(SIZE + 1500)];
    for (const [kind, at, value] of given) {
      expect(paged.get(at)).toBe(plain[at]);
      const values = new Int32Array(kind === 2 ? at % 1500 : 1).fill(value);
      if (kind === 0) paged.set(at, value);
      else if (kind === 1) paged.add(at, value);
      else paged.setAll(at, values);
      plain.set(kind === 1 ? [plain[at] + value] : values, at);
    }
    const stretch = [Math.min(a, b), Math.max(a, b)];
    expect(digest(paged.slice(...stretch))).toBe(digest(plain.slice(...stretch)));
    expect(4 * paged.data.length > plain.length).toBe(roomScale === 1);
  });
  fc.assert(property, { numRuns: 20 });
  expect(shelf.parked > 0).toBe(roomScale < 1);
});

test("paged sets have the members and the representatives of plain ones", () => {
  const [shelf, random] = [newShelf({ roomScale: 1e-6 }), new Random(1)];
  const [paged, plain] = [new PagedSets(SIZE, shelf.scratch()), new UnionFind(SIZE)];
  for (let i = 0; i < 0.6 * SIZE; i++) {
    const [a, b] = [0, 1].map(() => Math.floor(SIZE * random.uniform()));
    for (const sets of [paged, plain]) sets.join(a, b);
  }
  const rootsOf = (sets) => Array.from({ length: SIZE }, (_, item) => sets.find(item));
  expect(rootsOf(paged)).toEqual(rootsOf(plain));
  expect(shelf.parked).toBeGreaterThan(0);
});

test("any text comes back from a file, even an empty one or half a character", () => {
  const shelf = newShelf({ roomScale: 1e-9 });
  const keeper = new TextKeeper(shelf.scratch());
  const text = fc.string({ unit: fc.constantFrom("a", " ", "µ", "\0", "\ud83d", "\ude00", "\ufeff") });
  const property = fc.property(fc.array(text), (texts) => {
    const page = keeper.keep(pack(texts));
    expect([page.all(), texts.map((_, i) => page.at(i))]).toEqual([texts, texts]);
  });
  fc.assert(property);
  expect(shelf.parked).toBeGreaterThan(0);
});

test("a DEF whose nets name their cells in no order is read and drawn alike with little room", () => {
  // More than one window of instances. Every tenth is on no net, and those of `µ1*` are on one by a wildcard.
  const count = 140_000;
  const cellOn = (net) => (net * 7919) % count;
  const many = (record) => Array.from({ length: count }, (_, i) => record(i)).join("");
  const text = defOf(`COMPONENTS ${count} ;\n${many((i) => `- µ${i} ELL + PLACED ( ${i} 7 ) N ;\n`)}END COMPONENTS
    SPECIALNETS 1 ;\n- some ( µ1* A ) ;\nEND SPECIALNETS
    NETS ${count} ;\n${many((i) => `- n${i} ${cellOn(i) % 10 === 0 ? "" : `( µ${cellOn(i)} A )`} ;\n`)}END NETS`);
  const expected = Array.from({ length: count }, (_, i) => (`${i}`.startsWith("1") ? "some" : `µ${i}/A`));
  for (let net = 0; net < count; net++) if (cellOn(net) % 10 !== 0) expected[cellOn(net)] = `n${net}`;

  const lef = readLef([{ file: "all.lef", bytes: Buffer.from(TECH_LEF + CELLS_LEF) }], new Warnings());
  const small = newShelf({ roomScale: 0.02 });
  const [plain, shelved] = [undefined, small].map((shelf) => {
    const memo = () => ({ keep: () => undefined });
    const design = readDef({ file: "top.def", bytes: Buffer.from(text), shelf, memo }, lef, new Warnings());
    const layout = layoutOfDef({ ...lef, ...design }, stackLayersOf(lef.technology), 0.01, shelf);
    const { instances, pinLabels, labels } = layout;
    const pin = lef.library.macros[0].pins.findIndex(({ name }) => name === "A");
    expect(expected.every((name, i) => labels.nameOf(pinLabels[instances[4 * i + 3] + pin]) === name)).toBe(true);
    expect(listIn(design.placement, "x").inMemory === undefined).toBe(shelf !== undefined);
    return digest([design, instances, pinLabels, layout.terminals()]);
  });
  expect(shelved).toBe(plain);
  expect(small.parked).toBeGreaterThan(1e7);
});

test.each([false, true])("so is critical area, with net_aware %s", async (netAware) => {
  const random = new Random(2);
  const boxes = (count, width, height) =>
    Array.from({ length: count }, () => {
      const [x, y] = [0, 1].map(() => Math.floor(500 * random.uniform()));
      return [x, y, x + Math.ceil(width * random.uniform()), y + Math.ceil(height * random.uniform())];
    });
  const shapes = { metal1: boxes(4000, 14, 2), via1: boxes(9000, 3, 3), metal2: boxes(4000, 2, 14) };
  const texts = shapes.metal1.map(([x, y], i) => ({ text: `t${i}`, layer: "metal1", x, y })).slice(1000);
  const library = { name: "a", unitsPerMicron: 1, top: "top", cells: [cellOf("top", shapes, { texts })] };
  const [layers, law] = [STACK.map(({ name }) => name), { kind: "power", peak: 1, rise: 1, fall: 3 }];
  const measure = async (shelf, tileSize) => {
    const options = { layers, mechanisms: ALL_MECHANISMS, lawOf: () => law, netAware, tileSize, shelf };
    return (await measureLayout(layoutOfGds(library, STACK, 1, shelf), options, directTasks)).result;
  };
  const [plain, shelf] = [await measure(undefined, 1024), newShelf({ roomScale: 2e-4 })];
  expect(digest(await measure(shelf, 32))).toBe(digest(plain));
  expect(Math.min(...plain.faults.map(({ victims }) => victims.net.length))).toBeGreaterThan(100);
  expect(shelf.parked).toBeGreaterThan(1e7);
});
