import { expect, test } from "vitest";
import { layoutOfGds } from "yieldflow/design";
import { linkGds, readGds, Warnings, writeGds } from "yieldflow/formats";
import { slabsOf } from "../../support/lefdef.js";
import { STACK } from "../../support/layouts.js";

// The files are put together record by record, so that the reader is not tested against our own writer.
function record(type, data = Buffer.alloc(0)) {
  return Buffer.concat([shorts([data.length + 4, type]), data]);
}
const shorts = (values) => Buffer.from(Uint16Array.from(values).buffer).swap16();
const longs = (values) => Buffer.from(Int32Array.from(values).buffer).swap32();
const text = (type, value) => record(type, Buffer.from(value.padEnd(value.length + (value.length % 2), "\0")));
const xy = (...values) => record(0x1003, longs(values));
const REALS = { 2: "4120000000000000", 90: "425a000000000000", units: "3e4189374bc6a7f03944b82fa09b5a54" };
const real = (type, value) => record(type, Buffer.from(REALS[value], "hex"));
const element = (type, ...parts) => Buffer.concat([record(type), ...parts, record(0x1100)]);
const layer = record(0x0d02, shorts([7]));
const metal = Buffer.concat([layer, record(0x0e02, shorts([0]))]);
const dates = shorts(new Array(12).fill(0));

const boundary = (...points) => element(0x0800, metal, xy(...points, points[0], points[1]));
const path = (type, ...more) =>
  element(0x0900, metal, record(0x2102, shorts([type])), record(0x0f03, longs([20])), ...more);
const reference = (name, ...more) => element(0x0a00, text(0x1206, name), ...more);
const mirrored = (on) => record(0x1a01, shorts([on ? 0x8000 : 0]));

function file(cells) {
  const bodies = Object.entries(cells).flatMap(([name, elements]) => [
    record(0x0502, dates),
    text(0x0606, name),
    ...elements,
    record(0x0700),
  ]);
  return Buffer.concat([
    record(0x0002, shorts([600])),
    record(0x0102, dates),
    text(0x0206, "lib"),
    real(0x0305, "units"),
    ...bodies,
    record(0x0400),
  ]);
}

function read(bytes) {
  const warnings = new Warnings();
  return linkGds([{ file: "a.gds", library: readGds({ file: "a.gds", bytes }, warnings) }], warnings);
}

const layoutOf = (bytes) => layoutOfGds({ ...read(bytes), top: "top" }, STACK, 0.002);
const leaf = [boundary(10, 20, 40, 20, 40, 30, 10, 30)];
const property = [record(0x2b02, shorts([1])), text(0x2c06, "note")];

// prettier-ignore
test.each([
  ["a flush path", [path(0, xy(0, 0, 100, 0))], [[0, -10, 100, 10]]],
  ["a square-ended path", [path(2, xy(0, 0, 100, 0))], [[-10, -10, 110, 10]]],
  ["extensions, one negative", [path(4, record(0x3003, longs([5])), record(0x3103, longs([-30])), xy(0, 0, 100, 0))], [[-5, -10, 70, 10]]],
  ["a bend with a repeated point", [path(0, xy(0, 0, 100, 0, 100, 0, 100, 50))], [[0, -10, 110, 10], [90, 10, 110, 50]]],
  ["a box with a property", [element(0x2d00, layer, record(0x2e02, shorts([0])), xy(0, 0, 5, 0, 5, 7, 0, 7, 0, 0), ...property)], [[0, 0, 5, 7]]],
  ["nodes and texts draw nothing", [...leaf, element(0x1500, layer, record(0x2a02, shorts([0])), xy(0, 0, 9, 9, 0, 9)), element(0x0c00, layer, record(0x1602, shorts([0])), xy(1, 1), text(0x1906, "a"))], [[10, 20, 40, 30]]],
  ["a hole joined by a cut line", [boundary(0, 0, 30, 0, 30, 30, 0, 30, 0, 10, 10, 10, 10, 20, 20, 20, 20, 10, 0, 10)], [[0, 0, 30, 10], [0, 10, 10, 20], [20, 10, 30, 20], [0, 20, 30, 30]]],
  ["mirror, then turn", [reference("leaf", mirrored(true), real(0x1c05, 90), xy(100, 0))], [[120, 10, 130, 40]]],
  ["magnification", [reference("leaf", mirrored(false), real(0x1b05, 2), xy(0, 0))], [[20, 40, 80, 60]]],
  ["an array along two full vectors", [element(0x0b00, text(0x1206, "leaf"), record(0x1302, shorts([2, 2])), xy(0, 0, 200, 10, 6, 100))],
    [[10, 20, 40, 30], [110, 25, 140, 35], [13, 70, 43, 80], [113, 75, 143, 85]]],
])("%s", (_, top, expected) => {
  const bytes = Buffer.concat([file({ top, leaf }), Buffer.alloc(100)]);
  expect(slabsOf(layoutOf(bytes)).metal1).toEqual(expected);
  expect(read(writeGds(read(bytes)))).toEqual(read(bytes));
});

test.each([
  ["round ends", path(1, xy(0, 0, 100, 0)), 2000 + 100 * Math.PI],
  ["a 45° edge", boundary(0, 0, 100, 0, 0, 100), 5000],
])("%s keep their area, and the error is stated", (_, shape, area) => {
  const layout = layoutOf(file({ top: [shape] }));
  const drawn = slabsOf(layout).metal1.reduce((sum, [x0, y0, x1, y1]) => sum + (x1 - x0) * (y1 - y0), 0);
  expect(Math.abs(drawn / area - 1)).toBeLessThan(0.005);
  expect(layout.edgeError / layout.unitsPerMicron).toBe(0.0015);
});

test("a file cut short anywhere is called truncated", () => {
  const bytes = file({ top: [reference("leaf", xy(0, 0))], leaf });
  for (let length = 4; length < bytes.length; length++)
    expect(() => read(bytes.subarray(0, length))).toThrow("truncated");
});

test("a missing cell and a cycle are named", () => {
  expect(() => read(file({ top: [reference("gone", xy(0, 0))] }))).toThrow('unknown cell "gone" (used in "top")');
  expect(() => read(file({ a: [reference("b", xy(0, 0))], b: [reference("a", xy(0, 0))] }))).toThrow("a → b → a");
});
