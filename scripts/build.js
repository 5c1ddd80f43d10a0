/** Compiles the package into dist/, and records the hash of its code, which is part of every cache key. */
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, copyFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build as bundle } from "rolldown";
import { root, sourceStamp } from "./stamp.js";

const KERNELS = ["core/geometry/voronoi/assembly/strips", "core/faults/assembly/meter", "core/litho/assembly/fourier"];
const KERNEL_OPTIONS = [
  "-O3 --runtime stub --enable simd --uncheckedBehavior always --use abort= --noAssert --disableWarning 112",
  "--transform ./scripts/inline.js",
].flatMap((options) => options.split(" "));
const VIEWER = "core/report/browser/viewer";
const STYLES = "core/report/report.css";

function compile(compiler, ...args) {
  try {
    execFileSync(process.execPath, [createRequire(import.meta.url).resolve(compiler), ...args], {
      cwd: root,
      stdio: ["ignore", 2, 2],
    });
  } catch {
    process.exit(1); // The compiler has said why.
  }
}

const dist = join(root, "dist");
const stamp = sourceStamp();
rmSync(join(dist, "source-stamp"), { force: true });
compile("typescript/bin/tsc", "--project", ".");
await bundle({
  cwd: root,
  input: `${VIEWER}.ts`,
  experimental: { attachDebugInfo: "none" },
  output: { file: join(dist, `${VIEWER}.js`), comments: false },
});
for (const kernel of KERNELS)
  compile("assemblyscript/bin/asc.js", `${kernel}.ts`, "--outFile", `dist/${kernel}.wasm`, ...KERNEL_OPTIONS);
copyFileSync(join(root, STYLES), join(dist, STYLES));

const hash = createHash("sha256").update(readFileSync(join(root, "package.json")));
for (const file of readdirSync(dist, { recursive: true }).sort()) {
  if (!/^(core|plugins)\b/.test(file)) continue;
  const hasSource = existsSync(join(root, file.replace(/\.(js|d\.ts|wasm)$/, ".ts")));
  if (!hasSource) rmSync(join(dist, file), { recursive: true, force: true });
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
