import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { CELLS, DFF, GROUND, POWER, transistorsOf } from "../../scripts/example/cells.js";
import { ACCUMULATOR_BITS, buildCircuit, bus, CLOCK, OPERAND_BITS } from "../../scripts/example/circuit.js";
import { generateExample } from "../../scripts/example/index.js";

/** Liberty's operators mean the same in JavaScript, on zeros and ones. */
function compile({ inputs, output }) {
  return new Function(...inputs, `return Number(${output.function})`);
}

function bitsOf(names, value) {
  return Object.fromEntries(names.map((name, bit) => [name, (value >> bit) & 1]));
}

/** Switch-level simulation. A net that nothing drives keeps its charge, and at rest no path may join the supplies. */
function settle(cell, inputs, before = {}) {
  const transistors = transistorsOf(cell);
  let levels = { ...before, ...inputs };
  for (let step = 0; step < 20; step++) {
    const conducting = transistors.filter(({ polarity, gate }) => levels[gate] === (polarity === "n" ? 1 : 0));
    const drivenBy = (supply, polarity) => {
      const reached = new Set([supply]);
      for (const net of reached) {
        for (const { source, drain } of conducting.filter((transistor) => transistor.polarity === polarity)) {
          if (source === net || drain === net) reached.add(source).add(drain);
        }
      }
      return reached;
    };
    const [high, low] = [drivenBy(POWER, "p"), drivenBy(GROUND, "n")];
    const next = { ...levels };
    for (const net of [...high, ...low]) if (high.has(net) !== low.has(net)) next[net] = Number(high.has(net));
    if (Object.keys(next).every((net) => next[net] === levels[net])) {
      expect([...high].filter((net) => low.has(net))).toEqual([]);
      return levels;
    }
    levels = next;
  }
  throw new Error(`${cell.name} oscillates`);
}

test("the committed example is what the generator gives", { timeout: 60_000 }, () => {
  const files = generateExample();
  expect(Object.keys(files)).toEqual(["tech.lef", "cells.lef", "cells.gds", "cells.lib", "cells.cdl", "block.def"]);
  for (const [name, content] of Object.entries(files)) {
    const committed = readFileSync(new URL(`../../flows/example/${name}`, import.meta.url));
    expect(committed.equals(Buffer.from(content)), `${name} is out of date: run npm run generate`).toBe(true);
  }
});

describe("at transistor level", () => {
  test.each(CELLS.filter(({ role }) => role === "gate"))("$name computes $output.function", (cell) => {
    for (let pattern = 0; pattern < 2 ** cell.inputs.length; pattern++) {
      const inputs = bitsOf(cell.inputs, pattern);
      expect(settle(cell, inputs)[cell.output.pin]).toBe(compile(cell)(...Object.values(inputs)));
    }
  });

  test("the flip-flop stores D at a rising edge of CK and at no other time", () => {
    const start = settle(DFF, { D: 0, CK: 1 }, settle(DFF, { D: 0, CK: 0 }));
    for (let toggles = 0; toggles < 2 ** 7; toggles++) {
      let levels = start;
      for (let step = 0; step < 7; step++) {
        const pin = (toggles >> step) & 1 ? "CK" : "D";
        const expected = pin === "CK" && levels.CK === 0 ? levels.D : levels.Q;
        levels = settle(DFF, { [pin]: 1 - levels[pin] }, levels);
        expect(levels.Q).toBe(expected);
      }
    }
  });
});

test("the circuit accumulates the product of every pair of operands, and clears", () => {
  const { instances, outputs } = buildCircuit();
  const drivers = new Map(instances.map((instance) => [instance.nets[instance.cell.output.pin], instance]));
  expect(drivers.size).toBe(instances.length);
  const functions = new Map(CELLS.filter(({ output }) => output).map((cell) => [cell, compile(cell)]));
  const valueOf = (net, known) => {
    if (!known.has(net)) {
      const { cell, nets } = drivers.get(net);
      known.set(net, functions.get(cell)(...cell.inputs.map((pin) => valueOf(nets[pin], known))));
    }
    return known.get(net);
  };

  const registers = instances.filter(({ cell }) => cell === DFF).map(({ nets }) => nets);
  for (const level of [0, 1]) {
    for (const { CK } of registers) expect(valueOf(CK, new Map([[CLOCK, level]]))).toBe(level);
  }

  const operands = [...bus("a", OPERAND_BITS), ...bus("b", OPERAND_BITS)];
  const pairs = 2 ** operands.length;
  let state = registers.map(({ Q }) => [Q, 0]);
  let model = { acc: 0, product: 0, clear: 0 };
  for (let cycle = 0; cycle <= pairs; cycle++) {
    const pair = (cycle * 1237) % pairs;
    const clear = Number(cycle % 500 === 499);
    const before = new Map([...state, ...Object.entries(bitsOf(operands, pair)), ["clear", clear]]);
    state = registers.map(({ D, Q }) => [Q, valueOf(D, before)]);
    model = {
      acc: ((model.clear ? 0 : model.acc) + model.product) % 2 ** ACCUMULATOR_BITS,
      product: (pair % 2 ** OPERAND_BITS) * (pair >> OPERAND_BITS),
      clear,
    };
    const after = new Map(state);
    expect(outputs.reduce((acc, net, bit) => acc + (valueOf(net, after) << bit), 0)).toBe(model.acc);
  }
});
