/** Compiles the package into dist/, and records the hash of its code, which is part of every cache key. */
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, copyFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { root, sourceStamp } from "./stamp.js";

const dist = join(root, "dist");
const stamp = sourceStamp();
const compiler = createRequire(import.meta.url).resolve("typescript/bin/tsc");

rmSync(join(dist, "source-stamp"), { force: true });
try {
  for (const project of [".", "core/report/browser"]) {
    execFileSync(process.execPath, [compiler, "--project", project], { cwd: root, stdio: ["ignore", 2, 2] });
  }
} catch {
  process.exit(1); // The compiler has said why.
}

const hash = createHash("sha256").update(readFileSync(join(root, "package.json")));
for (const file of readdirSync(dist, { recursive: true }).sort()) {
  if (!/\.(js|d\.ts)$/.test(file)) continue;
  if (!existsSync(join(root, file.replace(/\.(js|d\.ts)$/, ".ts")))) rmSync(join(dist, file));
  else if (file.endsWith(".js")) hash.update(readFileSync(join(dist, file)));
}
// Built-in kits are read through the code, so a change to one is a change to it.
for (const kit of readdirSync(join(root, "flows", "kits")).sort())
  hash.update(readFileSync(join(root, "flows", "kits", kit)));
const styles = join("core", "report", "report.css");
copyFileSync(join(root, styles), join(dist, styles));
hash.update(readFileSync(join(dist, styles)));
writeFileSync(join(dist, "build-hash"), hash.digest("hex").slice(0, 32));
chmodSync(join(dist, "core", "cli", "main.js"), 0o755);
writeFileSync(join(dist, "source-stamp"), stamp);
