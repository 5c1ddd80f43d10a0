import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { READ_EXAMPLE, testFlow } from "yieldflow/testing";
import { folderWith, ROOT, runJson, write, yieldflow } from "../../support/run.js";

const DOUBLE = `import { definePlugin, z } from "yieldflow";
export default definePlugin({
  name: "mine",
  steps: { double: { description: "Doubles.", params: z.object({ value: z.number() }), reads: [], writes: [], run: ({ params }) => ({ metrics: { mine__doubled: 2 * params.value } }) } },
  apply(hooks) {
    hooks.afterStep.tap("mine", (step) => console.log(step.id + " done"));
  },
});`;
const COMMON_JS = DOUBLE.replace(
  'import { definePlugin, z } from "yieldflow"',
  'const { definePlugin, z } = require("yieldflow")',
).replace("export default", "module.exports =");
const steps = [{ uses: "double", with: { value: 21 } }];

test.each([
  ["a .ts file in plugins/", { "plugins/mine.ts": `const unused: number = 1;\n${DOUBLE}` }, []],
  ["a .js file in a package of modules", { "plugins/mine.js": DOUBLE, "package.json": { type: "module" } }, []],
  ["an .mjs file with top-level await", { "plugins/mine.mjs": `await 1;\n${DOUBLE}` }, []],
  ["a CommonJS file", { "plugins/mine.js": COMMON_JS }, []],
  ["a .cjs file", { "plugins/mine.cjs": COMMON_JS }, []],
  [
    "a folder, beside a helper",
    { "plugins/mine/index.ts": `import "../helper";\n${DOUBLE}`, "plugins/helper.ts": "export const a = 1;" },
    [],
  ],
  ["a listed path", { "my tools/mine.ts": DOUBLE }, ["./my tools/mine.ts"]],
  [
    "a package",
    {
      "node_modules/@a/mine/package.json": { name: "@a/mine", type: "module", exports: "./main.js" },
      "node_modules/@a/mine/main.js": DOUBLE,
    },
    ["@a/mine"],
  ],
])("%s loads with no build and no install", (_, files, plugins) => {
  const result = runJson(folderWith({ ...files, "flow.yaml": { plugins, steps } }), "flow.yaml");
  expect(result).toMatchObject({
    exit: 0,
    metrics: { mine__doubled: 42 },
    stderr: expect.stringContaining("double done"),
  });
});

test("hooks are called in order, and can add to the report", async () => {
  const calls = [];
  const plugin = {
    name: "spy",
    steps: { nothing: { run: () => ({}) } },
    apply(hooks) {
      for (const name of ["flowResolved", "beforeRun", "afterRun"]) hooks[name].tap("spy", () => calls.push(name));
      for (const name of ["beforeStep", "afterStep"])
        hooks[name].tap("spy", ({ id }) => id === "nothing" && calls.push(name));
      hooks.reportSections.tapPromise("spy", async (sections) =>
        sections.push({ title: "From a hook", blocks: [{ kind: "text", text: "Hello" }] }),
      );
    },
  };
  const { files } = await testFlow({ plugins: [plugin], steps: ["nothing", "report"] });
  expect(calls).toEqual(["flowResolved", "beforeRun", "beforeStep", "afterStep", "afterRun"]);
  expect(files["report.html"].toString()).toContain("<h2>From a hook</h2>");
});

test.each([
  ['reads: [], run: ({ find }) => find("gds")', 'read the dataset "gds" without declaring it'],
  ["run: () => ({ datasets: { a: 1 } })", 'wrote the dataset "a" without declaring it'],
  ['writes: ["a"], run: () => ({})', 'declares that it writes "a", and did not'],
  ['writes: ["a"], run: () => ({ datasets: { a: { b: new Map() } } })', "holds a Map at b"],
  ["run: () => ({ metrics: { a__b: NaN } })", 'its metric "a__b" is NaN'],
  ["run: () => ({ metric: {} })", 'unknown key "metric"'],
  ['run: () => ({ sections: [{ title: "a", blocks: [{ kind: "txt" }] }] })', "a report section is not valid"],
  ['run: () => ({ files: { "../a": "" } })', "not a file inside the output folder"],
])("a step with %s fails", async (body, message) => {
  const plugin = new Function(`return { name: "p", steps: { bad: { ${body} } } }`)();
  await expect(testFlow({ plugins: [plugin], steps: ["bad"] })).rejects.toThrow(message);
});

test("a step cannot change what another one reads", async () => {
  const spoil = { reads: ["list"], run: ({ read }) => void read("list").values.fill(0) };
  const { datasets } = await testFlow({
    plugins: [{ name: "p", steps: { spoil } }],
    datasets: { list: { values: Int32Array.of(1, 2) } },
    steps: ["spoil"],
    collect: ["list"],
  });
  expect(datasets.list).toEqual({ values: Int32Array.of(1, 2) });
});

test.each([
  [
    "a step",
    'steps: { go: { run() {\n    throw new Error("no luck");\n  } } }',
    1,
    /^error: plugins\/p.ts:4: step "go" of plugin "p": no luck\n {2}\| throw new Error/m,
  ],
  [
    "a hook",
    'steps: { go: { run() {} } }, apply(hooks) { hooks.afterStep.tap("x", () => {\n    throw new Error("no luck");\n  }); }',
    1,
    /^error: plugins\/p.ts:4: plugin "p" failed in hook afterStep: no luck/m,
  ],
  [
    "apply",
    "apply(hooks) {\n    hooks.afterSteps.tap();\n  }",
    2,
    /^error: plugins\/p.ts:4: plugin "p" failed in apply\(\)[^]*The hooks are: /m,
  ],
  ["the syntax", "steps: {\n    go: (],\n  }", 2, /^error: plugins\/p.ts:4: the plugin cannot be loaded/m],
])("an error in %s names the plugin's file and line, with no stack", (_, body, status, message) => {
  const folder = folderWith({
    "plugins/p.ts": `interface Unused { a: number }\nexport default { name: "p",\n  ${body} };`,
    "flow.yaml": { steps: [{ uses: "go" }] },
  });
  const result = yieldflow(folder, "run", "flow.yaml");
  expect([result.status, result.stderr]).toEqual([status, expect.stringMatching(message)]);
  expect(result.stderr).not.toMatch(/^\s+at /m);
  expect(yieldflow(folder, "run", "flow.yaml", "--debug").stderr).toMatch(/^\s+at /m);
});

test("the plugin in the manual works as it says", () => {
  const manual = readFileSync(join(ROOT, "docs", "plugins.md"), "utf8");
  const source = /```ts\n([^]*?)```/.exec(manual)[1];
  const flow = {
    steps: [
      READ_EXAMPLE,
      { uses: "critical-area" },
      { uses: "net-risk", with: { nets: "VDD" } },
      { uses: "yield" },
      { uses: "report" },
    ],
  };
  const folder = folderWith({ "plugins/net-risk.ts": source, "flow.yaml": flow });
  const { metrics } = runJson(folder, "flow.yaml");
  write(folder, { "flow.yaml": { steps: flow.steps.with(1, { uses: "critical-area", with: { rows: 1e6 } }) } });
  runJson(folder, "flow.yaml");
  const [{ area }] = JSON.parse(
    yieldflow(folder, "query", "--json", "SELECT sum(area) AS area FROM faults WHERE 'VDD' IN (net, other_net)").stdout,
  );
  expect(area).toBeGreaterThan(0);
  expect(metrics.net_risk__area).toBeCloseTo(area, 9);
  expect(readFileSync(join(folder, "out", "report.html"), "utf8")).toContain("<h2>Watched nets</h2>");
});
