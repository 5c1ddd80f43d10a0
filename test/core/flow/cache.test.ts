import { existsSync, readFileSync, rmSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runFlow } from "yieldflow";
import { folderWith, write } from "../../support/run.js";
import { add, load, SUMS, sumsFlow } from "../../support/sums.js";

const FLOW = { kit: "kit.yaml", vars: { amount: 1 }, steps: [load("n.txt"), add("${amount}"), { uses: "report" }] };

/** `ran` runs the flow, and gives the reason of each step that was not cached. */
async function warm(flow = FLOW, files = {}) {
  const folder = folderWith(sumsFlow(flow, { "n.txt": "5", "kit.yaml": "factor: 1\nunused: 1\n", ...files }));
  const run = (options?) => runFlow(join(folder, "flow.yaml"), { out: join(folder, "out"), jobs: 1, ...options });
  const ran = async (options?) => {
    const { steps, error } = await run(options);
    expect(error).toBeUndefined();
    return Object.fromEntries(
      steps.filter(({ cached }) => !cached).map(({ id, reason }) => [id, reason.replace(/file \S.*\//, "file ")]),
    );
  };
  return { folder, run, ran, first: await ran() };
}

test("a second run recomputes nothing, even if a file was touched, and puts a deleted output back", async () => {
  const { folder, ran, first } = await warm();
  expect(first).toEqual({ load: "first run", add: "first run", report: "first run" });
  const report = join(folder, "out", "report.html");
  const before = readFileSync(report, "utf8");
  utimesSync(join(folder, "n.txt"), 0, 0);
  rmSync(report);
  expect(await ran()).toEqual({});
  expect(readFileSync(report, "utf8")).toBe(before);
});

test("a change that keeps the size and the date is still seen", async () => {
  const { folder, ran } = await warm();
  utimesSync(join(folder, "n.txt"), 0, 0);
  await ran();
  write(folder, { "n.txt": "6" });
  utimesSync(join(folder, "n.txt"), 0, 0);
  expect(await ran()).toEqual({
    load: "file n.txt changed",
    add: "total changed",
    report: "an earlier result changed",
  });
});

test("a step that writes what it wrote before stops the reruns", async () => {
  const { folder, ran } = await warm();
  write(folder, { "n.txt": "5.0" });
  expect(await ran()).toEqual({ load: "file n.txt changed" });
});

test("only the kit values that a step used are in its key", async () => {
  const { folder, ran } = await warm();
  write(folder, { "kit.yaml": "factor: 1\nunused: 2\n" });
  expect(await ran()).toEqual({});
  write(folder, { "kit.yaml": "factor: 2\nunused: 2\n" });
  expect((await ran()).add).toBe("kit value factor changed");
});

test("going back to earlier parameters finds the earlier result", async () => {
  const { ran } = await warm();
  expect((await ran({ vars: { amount: 2 } })).add).toBe("parameter amount changed");
  expect(await ran()).toEqual({});
  expect(Object.keys(await ran({ cache: false }))).toEqual(["load", "add", "report"]);
});

test("a dry run says what would run and why, and changes nothing", async () => {
  const { folder, ran } = await warm();
  write(folder, { "n.txt": "7" });
  const expected = {
    load: "file n.txt changed",
    add: "only if total changes",
    report: "only if an earlier result changes",
  };
  expect(await ran({ dryRun: true })).toEqual(expected);
  expect(await ran({ dryRun: true })).toEqual(expected);
  expect((await ran({ dryRun: true, out: join(folder, "new") })).load).toBe("first run");
  expect(existsSync(join(folder, "new"))).toBe(false);
});

test("editing a plugin, or a file that it imports, reruns only its own steps", async () => {
  const mine = `import { base } from "./lib/base.js";
    export default { name: "mine", steps: { mine: { run: () => ({ metrics: { mine__value: base } }) } } };`;
  const files = { "plugins/mine.ts": mine, "plugins/lib/base.ts": "export const base: number = 1;" };
  const { folder, ran, run } = await warm({ steps: [{ uses: "mine" }, add(1)] }, files);
  write(folder, { "plugins/lib/base.ts": "export const base: number = 2;" });
  expect(await ran()).toEqual({ mine: "the code of plugin mine changed" });
  expect((await run()).steps[0].metrics).toEqual({ mine__value: 2 });
  write(folder, { "plugins/sums.ts": `${SUMS}\n// edited` });
  expect(await ran()).toEqual({ add: "the code of plugin sums changed" });
});

test("a step whose input changed while it ran is not cached, even if the file was changed back", async () => {
  const meddler = `import { readFileSync, writeFileSync } from "node:fs";
    export default { name: "meddler", steps: { meddle: { run({ track }) {
      const file = track("n.txt");
      writeFileSync(file, "99");
      const seen = Number(readFileSync(file, "utf8"));
      writeFileSync(file, "5");
      return { metrics: { meddler__seen: seen } };
    } } } };`;
  const { run } = await warm({ steps: [{ uses: "meddle" }] }, { "plugins/meddler.js": meddler });
  expect((await run()).steps[0]).toMatchObject({
    cached: false,
    reason: "an input file changed while it last ran",
    warnings: [expect.stringContaining("not cached")],
  });
});

test("a measurement of a design that has changed since is refused", async () => {
  const plugin = `export default { name: "p", steps: {
    weigh: { reads: ["total"], writes: ["weight"], measures: true, run: ({ read }) => ({ datasets: { weight: read("total") } }) },
    use: { reads: ["weight"], run: ({ read }) => ({ metrics: { p__weight: read("weight") } }) },
  } };`;
  const { folder, run } = await warm(
    { steps: [add(1), { uses: "weigh" }, { uses: "use" }] },
    { "plugins/p.js": plugin },
  );
  write(folder, { "flow.yaml": { steps: [add(1), { uses: "weigh" }, add(1), { uses: "use" }] } });
  expect((await run()).error.message).toContain('"weight" is stale: step "weigh" made it, and total has changed since');
});
