/** Compiles the AssemblyScript kernels to WebAssembly. */
import { execFileSync } from "node:child_process";
import { createRequire } from "node:module";
import { root } from "./stamp.js";

const KERNELS = [
  "core/geometry/assembly/booleans",
  "core/geometry/voronoi/assembly/strips",
  "core/design/assembly/tile",
  "core/faults/assembly/meter",
  "core/litho/assembly/fourier",
];
const OPTIONS = [
  "-O3 --runtime stub --enable simd --uncheckedBehavior always --use abort= --noAssert --disableWarning 112",
  "--transform ./scripts/inline.js",
].flatMap((options) => options.split(" "));

/** Each in a process of its own: Binaryen's settings outlast a module. */
export function compileKernels() {
  const asc = createRequire(import.meta.url).resolve("assemblyscript/bin/asc.js");
  for (const kernel of KERNELS) {
    const args = [asc, `${kernel}.ts`, "--outFile", `dist/${kernel}.wasm`, ...OPTIONS];
    execFileSync(process.execPath, args, { cwd: root, stdio: ["ignore", 2, 2] });
  }
}
