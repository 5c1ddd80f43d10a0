/** Compiles the package into dist/, and records the hash of its code, which is part of every cache key. */
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { bundle } from "./bundle.js";
import { compileKernels } from "./kernels.js";
import { root, sourceStamp } from "./stamp.js";

const STYLES = "core/report/report.css";

const dist = join(root, "dist");
const stamp = sourceStamp();
mkdirSync(dist, { recursive: true });
for (const old of ["source-stamp", "chunks"]) rmSync(join(dist, old), { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
const declared = once(spawn(process.execPath, [tsc, "--project", "."], { cwd: root, stdio: ["ignore", 2, 2] }), "exit");
await bundle(dist);
compileKernels();
copyFileSync(join(root, STYLES), join(dist, STYLES));
if ((await declared)[0] !== 0) process.exit(1); // The compiler has said why.

const hash = createHash("sha256").update(readFileSync(join(root, "package.json")));
for (const file of readdirSync(dist, { recursive: true }).sort()) {
  const hasSource = existsSync(join(root, file.replace(/\.(js|d\.ts|wasm)$/, ".ts")));
  if (/^(core|plugins)\b/.test(file) && !hasSource) rmSync(join(dist, file), { recursive: true, force: true });
  else if (/\.(js|wasm|css)$/.test(file)) hash.update(readFileSync(join(dist, file)));
}
// Built-in kits are read through the code, so a change to one is a change to it.
const kits = join(root, "flows", "kits");
const { writeParsedKit } = await import(pathToFileURL(join(dist, "core", "flow", "parsed-kits.js")).href);
for (const kit of readdirSync(kits).sort()) {
  hash.update(readFileSync(join(kits, kit)));
  writeParsedKit(join(kits, kit));
}
writeFileSync(join(dist, "build-hash"), hash.digest("hex").slice(0, 32));
chmodSync(join(dist, "core", "cli", "main.js"), 0o755);
writeFileSync(join(dist, "source-stamp"), stamp);
