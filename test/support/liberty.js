/** A small Liberty library, in ps, fF and nW. */
import { readLiberty, Warnings } from "yieldflow/formats";

export const sourceOf = (file, text) => ({ file, bytes: Buffer.from(text) });

export function libraryOf(body, name = "test") {
  return `library (${name}) {\n time_unit : "1ps"; capacitive_load_unit (1, ff); leakage_power_unit : "1nW";\n${body}\n}\n`;
}

export function parse(...texts) {
  return readLiberty(
    texts.map((text, i) => sourceOf(`${i}.lib`, text)),
    new Warnings(),
  );
}

/** `powers` are for AB = 00, 01, 10 and 11. */
export function gate(name, logic, powers = [0, 0, 0, 0]) {
  const states = ["!A&!B", "!A&B", "A&!B", "A&B"].map(
    (when, i) => `leakage_power () { when : "${when}"; value : ${powers[i]}; }`,
  );
  return `cell (${name}) { cell_leakage_power : 1000; ${states.join(" ")}
    pin (A, B) { direction : input; } pin (Y) { direction : output; function : "${logic}"; } }`;
}

/** What a reader throws, as "file:line: message". */
export function faultOf(read) {
  try {
    read();
  } catch ({ message, where }) {
    return `${where?.file}:${where?.line}: ${message}`;
  }
}
