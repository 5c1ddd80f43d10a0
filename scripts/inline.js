/**
 * An AssemblyScript transform, for two things that V8 does not do in WebAssembly. It inlines nothing, and a call saves every
 * vector register. And it reads a global anew at each use, however often a loop comes by.
 *
 * Both compilers move work out of a loop only if every pass does it, so the hottest loops are written with `do`.
 */
import binaryen from "assemblyscript/binaryen";

const LARGEST_INLINED = 300;

export default {
  afterCompile(module) {
    module.optimize();
    binaryen.setAlwaysInlineMaxSize(LARGEST_INLINED);
    module.runPasses(["inlining-optimizing", "flatten", "ssa-nomerge", "local-cse", "licm", "licm"]);
  },
};
