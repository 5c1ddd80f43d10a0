/** Compiles the AssemblyScript kernels to WebAssembly. */
import { main as asc } from "assemblyscript/asc";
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

export async function compileKernels() {
  for (const kernel of KERNELS) {
    const args = [`${kernel}.ts`, "--baseDir", root, "--outFile", `dist/${kernel}.wasm`, ...OPTIONS];
    const { error } = await asc(args, { stdout: process.stderr, stderr: process.stderr });
    if (error) throw error;
  }
}
