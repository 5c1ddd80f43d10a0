/** A plugin of arithmetic, for testing flows without a layout. */

export const SUMS = `import { readFileSync } from "node:fs";
import { defineKitSection, definePlugin, inputFile, z } from "yieldflow";

const factor = defineKitSection("factor", z.number().default(1));

export default definePlugin({
  name: "sums",
  kit: [factor, defineKitSection("unused", z.number().optional())],
  steps: {
    load: {
      description: "Reads a number.",
      params: z.object({ file: inputFile() }),
      writes: ["total"],
      metrics: {},
      run: ({ params }) => ({ datasets: { total: Number(readFileSync(params.file, "utf8")) } }),
    },
    add: {
      description: "Adds a number.",
      params: z.object({ amount: z.number().meta({ unit: "apples" }) }),
      reads: ["total?"],
      writes: ["total"],
      metrics: { sums__total: { description: "The sum so far.", better: "higher" } },
      run({ params, find, kit }) {
        const total: number = (find("total") ?? 0) + params.amount * kit(factor);
        return { datasets: { total }, metrics: { sums__total: total } };
      },
    },
  },
});
`;

export const add = (amount, more = {}) => ({ uses: "add", with: { amount }, ...more });
export const load = (file) => ({ uses: "load", with: { file } });

/** The files of a flow that uses it. */
export function sumsFlow(flow, files = {}) {
  return { "plugins/sums.ts": SUMS, "flow.yaml": flow, ...files };
}
