import { appendFileSync, existsSync, readFileSync, renameSync, rmSync, utimesSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { READ_EXAMPLE } from "yieldflow/testing";
import { folderWith, runJson, start, until, watchJson, write } from "../../support/run.js";
import { add, load, SUMS, sumsFlow } from "../../support/sums.js";

const FLOW = { kit: "kit.yaml", steps: [load("data/n.txt"), add(1)] };
const sums = (flow = FLOW, files = {}) =>
  folderWith(sumsFlow(flow, { "data/n.txt": "10", "kit.yaml": "factor: 1", ...files }));

/** A slow machine may fit a run between two writes, so this passes over results until the one that is wanted. */
async function reaches(watch, total) {
  for (let result; result?.metrics.sums__total !== total;) result = await watch.next();
}

test("it follows the inputs, the flow, the kit and the plugins, and outlives errors", async () => {
  const folder = sums();
  const watch = watchJson(folder, "flow.yaml");
  const after = (files) => (write(folder, files), watch.next());
  expect((await watch.next()).metrics.sums__total).toBe(11);
  expect((await after({ "data/n.txt": "20" })).metrics.sums__total).toBe(21);
  expect((await after({ "kit.yaml": "factor: 2" })).metrics.sums__total).toBe(22);
  expect(await after({ "flow.yaml": { ...FLOW, steps: [{ uses: "lod" }] } })).toMatchObject({ status: "invalid" });
  expect((await after({ "flow.yaml": { ...FLOW, steps: [...FLOW.steps, add(1)] } })).metrics.sums__total).toBe(24);
  expect(await after({ "plugins/sums.ts": "export default {" })).toMatchObject({ status: "invalid" });
  expect((await after({ "plugins/sums.ts": SUMS.replace("* kit(factor)", "* 100") })).metrics.sums__total).toBe(220);

  const spy =
    'export default { name: "spy", apply: (hooks) => hooks.fileChanged.tap("spy", (files) => console.log("spied", files.length)) };';
  expect((await after({ "plugins/spy.js": spy })).steps.map(({ cached }) => cached)).toEqual([true, true, true]);
  await until(() => watch.output.stderr.includes("spied 1"));
  watch.child.kill("SIGINT");
  expect(await watch.ended).toBe(0);
});

test("it survives saving by rename, slow writers, and files and folders that vanish", async () => {
  const folder = sums();
  const file = join(folder, "data", "n.txt");
  const watch = watchJson(folder, "flow.yaml");
  await watch.next();
  for (const n of [20, 30]) {
    write(folder, { "data/.n.tmp": String(n) });
    renameSync(join(folder, "data", ".n.tmp"), file);
    expect((await watch.next()).metrics.sums__total).toBe(n + 1);
  }
  for (let i = 0; i < 6; i++, await sleep(60)) appendFileSync(file, "0");
  await reaches(watch, 30_000_001);

  utimesSync(file, 0, 0);
  expect((await watch.next()).steps.map(({ cached }) => cached)).toEqual([true, true]);
  rmSync(join(folder, "data"), { recursive: true });
  expect((await watch.next()).error.message).toContain("there is no file");
  write(folder, { "data/n.txt": "40" });
  expect((await watch.next()).metrics.sums__total).toBe(41);
});

test("a change cancels the run under way, and the program that it started", async () => {
  const script =
    "fs.writeFileSync('pid', String(process.pid)); if (fs.readFileSync('data/n.txt', 'utf8') === '10') setInterval(() => {}, 1000)";
  const folder = sums({
    steps: [
      { uses: "exec", with: { command: process.execPath, args: ["-e", script], inputs: ["data/n.txt"] } },
      ...FLOW.steps,
    ],
  });
  const watch = watchJson(folder, "flow.yaml");
  const pid = await until(() => existsSync(join(folder, "pid")) && Number(readFileSync(join(folder, "pid"), "utf8")));
  write(folder, { "data/n.txt": "20" });
  expect((await watch.next()).metrics.sums__total).toBe(21);
  expect(watch.output.stderr).toContain("the run was cancelled");
  const status = `/proc/${pid}/status`;
  expect(existsSync(status) ? readFileSync(status, "utf8") : "zombie").toContain("zombie");
});

test("moving one wire recomputes only the tiles around it, and gives what a cold run gives", async () => {
  const text = readFileSync(READ_EXAMPLE.with.def, "utf8");
  const steps = [
    { uses: "read-design", with: { ...READ_EXAMPLE.with, def: "block.def" } },
    { uses: "critical-area", with: { tile_size: 5 } },
  ];
  const folder = folderWith({ "flow.yaml": { steps }, "block.def": text });
  const watch = watchJson(folder, "flow.yaml");
  const first = await watch.next();
  write(folder, {
    "block.def": text.replace(/metal2 \( (\d+) (\d+) \) \( \* /, (_, x, y) => `metal2 ( ${Number(x) + 10} ${y} ) ( * `),
  });
  const {
    steps: [, { tasks }],
    metrics,
  } = await watch.next();
  expect(tasks.computed).toBeLessThan(tasks.reused / 8);
  expect(metrics).not.toEqual(first.metrics);
  expect(metrics).toEqual(runJson(folder, "flow.yaml", "--out", "cold").metrics);
});

test("a process is used again only while no code of the user's has been in it", async () => {
  const script = "fs.appendFileSync('parents', process.ppid + ' ')";
  const steps = [{ uses: "exec", with: { command: process.execPath, args: ["-e", script], inputs: ["n.txt"] } }];
  const folder = folderWith({ "flow.yaml": { steps }, "n.txt": "0" });
  const watch = watchJson(folder, "flow.yaml");
  await watch.next();
  for (const files of [{ "n.txt": "1" }, { "n.txt": "2", "plugins/sums.ts": SUMS }, { "n.txt": "3" }]) {
    write(folder, files);
    expect((await watch.next()).steps[0].cached).toBe(false);
  }
  const [first, ...others] = readFileSync(join(folder, "parents"), "utf8").trim().split(" ");
  expect(others.map((parent) => parent === first)).toEqual([true, true, false]);
});

test("the terminal shows how the metrics moved, and --serve has only the report, for this machine only", async () => {
  const folder = sums({ steps: [...FLOW.steps, { uses: "report" }] });
  const { output } = start(folder, "watch", "flow.yaml", "--serve");
  const url = await until(() => /http:\/\/127\.0\.0\.1:\d+\//.exec(output.stderr)?.[0]);
  await until(() => output.stderr.includes("Watching"));
  write(folder, { "data/n.txt": "4320" });
  await until(() => /add +sums__total +11 +4,321 +\+4,310 .* better/.test(output.stdout));
  await until(async () => (await (await fetch(url)).text()).includes("4,321"));
  const statusOf = (path, headers = {}) =>
    new Promise((resolve) => get(url + path, { headers }, (response) => resolve(response.resume().statusCode)));
  expect([await statusOf("design.db"), await statusOf("", { host: "elsewhere.test" })]).toEqual([404, 403]);
});
