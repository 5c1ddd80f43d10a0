/** Loads the body of a chunk, which `scripts/precompile.js` has set apart. */
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";

/** A V8 of another version, or with other flags, ignores the bytecode and compiles the text. */
export function precompiled(chunk: string): unknown {
  const stem = fileURLToPath(chunk).replace(/\.js$/, "");
  return new Script(readFileSync(`${stem}.body.js`, "utf8"), {
    filename: `${stem}.body.js`,
    cachedData: readFileSync(`${stem}.v8`),
  }).runInThisContext();
}
