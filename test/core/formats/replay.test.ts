/** A DEF that is read with the memos of an earlier version gives what it gives without them. */
import { beforeAll, expect, test } from "vitest";
import { readDef, readLef, Warnings } from "yieldflow/formats";
import { decode, encode, hashOf, hashOfValue } from "../../../dist/core/store/codec.js";
import { CELLS_LEF, defOf, TECH_LEF } from "../../support/lefdef.js";

const COUNT = 40_000;
const many = (record) => Array.from({ length: COUNT }, (_, i) => record(i)).join("");
const DEF = defOf(`VIAS 1 ;\n- own + RECT m1 ( -5 -5 ) ( 5 5 ) + RECT m2 ( -5 -5 ) ( 5 5 ) ;\nEND VIAS
COMPONENTS ${COUNT} ;\n${many((i) => `- u${i} ELL + PLACED ( ${i} ${(i * 7919) % 9973} ) N ;\n`)}END COMPONENTS
NETS ${COUNT} ;\n${many((i) => `- n${i} ( u${i} A ) + ROUTED m1 ( ${i} 77 ) ( * ${(i * 104_729) % 9973} ) own NEW m2 ( ${i} 5 ) ( * 9 ) via12 ;\n`)}END NETS`);

const kept = new Map();
let replayed = 0;

function memo(identity) {
  const key = hashOfValue(identity);
  if (kept.has(key)) replayed++;
  return {
    value: kept.has(key) ? decode(kept.get(key).slice()) : undefined,
    keep: (value) => kept.set(key, new Uint8Array(encode(value))),
  };
}

function outcomeOf(text, { cells = CELLS_LEF, ...source } = {}) {
  const warnings = new Warnings();
  const lef = readLef([{ file: "all.lef", bytes: Buffer.from(TECH_LEF + cells) }], warnings);
  try {
    const design = readDef({ file: "top.def", bytes: Buffer.from(text), ...source }, lef, warnings);
    return { design: hashOf(encode(design)), warnings: warnings.list() };
  } catch (error) {
    return { error: error.message, where: error.where };
  }
}

const replacing = (from, to) => (text) => (expect(text.includes(from)).toBe(true), text.replace(from, to));

let first;
beforeAll(() => void (first = outcomeOf(DEF, { memo })));

test.each([
  ["nothing", (text) => text],
  ["a wire", replacing("m1 ( 9000 77 )", "m1 ( 9000 123456 )")],
  ["a cell's place", replacing("u30000 ELL + PLACED ( 30000", "u30000 ELL + PLACED ( 3")],
])("when %s has changed, nearly all of it is replayed", (_, edit) => {
  const before = kept.size;
  replayed = 0;
  expect(outcomeOf(edit(DEF), { memo })).toEqual(outcomeOf(edit(DEF)));
  expect(replayed).toBeGreaterThan(5);
  expect(kept.size - before).toBeLessThanOrEqual(2);
});

test.each([
  ["a net is renamed", replacing("- n7 ", "- other ")],
  ["a net takes the name of a later one", replacing("- n7 ", "- n39000 ")],
  ["a cell is put in first", replacing("- u0 ", "- new SHIFTED + UNPLACED ;\n- u0 ")],
  ["a cell loses the pin that a net names", replacing("- u39000 ELL", "- u39000 SHIFTED")],
  ["a cell is gone", replacing("- u39000 ELL", "- gone ELL")],
  ["a via is gone", replacing("- own +", "- other +")],
  ["a word comes earlier", replacing("+ ROUTED m1 ( 0 77 )", "+ ROUTED m2 ( 1 1 ) via12 NEW m1 ( 0 77 )")],
  ["there is a comment", replacing("- n20000 ", "# why ; - so\n- n20000 ")],
  ["a late line is wrong", replacing("m1 ( 39000 77 )", "m1 ( 39000 x )")],
  ["strings look like the ends of records", (text) => text.replaceAll(" A ) +", ' A ) + PROPERTY p "a ; - b" +')],
])("it is right when %s, and again the next time", (_, edit) => {
  const text = edit(DEF);
  const plain = outcomeOf(text);
  expect(plain).not.toEqual(first);
  expect([outcomeOf(text, { memo }), outcomeOf(text, { memo })]).toEqual([plain, plain]);
});

test("it is right when the LEF has changed", () => {
  const cells = CELLS_LEF.replace("PIN A ", "PIN B ").replace("END A", "END B");
  expect(outcomeOf(DEF, { cells, memo })).toEqual({ ...outcomeOf(DEF, { cells }), error: expect.any(String) });
});
