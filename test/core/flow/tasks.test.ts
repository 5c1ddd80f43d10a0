import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { describe, expect, test } from "vitest";
import { foldTasks } from "yieldflow";
import { defineTask, directTasks, streamParts, streamTasks } from "yieldflow/tasks";
import { testFlow } from "yieldflow/testing";
import { folderWith, runJson, yieldflow } from "../../support/run.js";

test("a plugin's tasks run on workers, and only those with a new input are computed", () => {
  const plugin = `import { isMainThread } from "node:worker_threads";
    import { definePlugin, defineTask, z } from "yieldflow";
    export const square = defineTask(import.meta.url, "square", (n: number) => (isMainThread ? 0 : n * n));
    export default definePlugin({ name: "p", steps: { squares: { params: z.object({ of: z.array(z.number()) }), async run({ params, tasks }) {
      const squares = await tasks.map(square, params.of.length, (i) => params.of[i]);
      return { metrics: { p__squares: squares.join() } };
    } } } });`;
  const folder = folderWith({
    "plugins/p.ts": plugin,
    "flow.yaml": { vars: { of: [] }, steps: [{ uses: "squares", with: { of: "${of}" } }] },
  });
  const run = (list) => runJson(folder, "flow.yaml", "--jobs", "2", "--set", `of=${list}`).steps[0];
  expect(run("1,2,3,2")).toMatchObject({ metrics: { p__squares: "1,4,9,4" }, tasks: { computed: 3, reused: 1 } });
  expect(run("1,2,4")).toMatchObject({ metrics: { p__squares: "1,4,16" }, tasks: { computed: 1, reused: 2 } });

  const db = new Sqlite(join(folder, "out", "design.db"));
  db.exec(`UPDATE stored_tasks SET bytes = CAST(replace(bytes, '"value":9', '"value":8') AS BLOB)`).close();
  expect(run("3,4")).toMatchObject({ metrics: { p__squares: "9,16" }, tasks: { computed: 1, reused: 1 } });
});

test.each([
  ["in a flow", (context) => context.tasks],
  ["outside one", () => directTasks],
])("streamed outputs are each taken once, and can be fetched again, %s", async (_, tasksOf) => {
  const task = defineTask(import.meta.url, "square", (n: number) => Int32Array.of(n * n));
  const [taken, again] = [[], []];
  async function run(context) {
    const take = ([square], index) => taken.push([index, square]);
    const outputAt = await streamTasks(tasksOf(context), task, { count: 4, inputAt: (i) => [1, 2, 3, 2][i], take });
    again.push(...[3, 0, 2].map((index) => outputAt(index)[0]));
  }
  await testFlow({ plugins: [{ name: "p", steps: { squares: { run } } }], steps: ["squares"] });
  expect(taken.sort().join(" ")).toBe("0,1 1,4 2,9 3,4");
  expect(again).toEqual([4, 1, 9]);
});

test("outside a flow, parts and folds give the same", async () => {
  const powers = defineTask(import.meta.url, "powers", (n: number) => ({ head: n, parts: [n ** 2, n ** 3] }));
  const heads = [];
  const partAt = await streamParts(directTasks, powers, {
    count: 2,
    inputAt: (i) => i + 2,
    take: (head) => heads.push(head),
  });
  expect([heads, partAt(0, 1), partAt(1, 0)]).toEqual([[2, 3], 8, 9]);

  const sumOf = (numbers) => ({
    count: numbers.length,
    begin() {
      let sum = 0;
      return { inputAt: (i) => numbers[i], take: ({ parts }) => (sum += parts[0]), end: () => sum };
    },
  });
  expect(await foldTasks(directTasks, powers, [[1, 2], [], [3]].map(sumOf))).toEqual([5, 0, 9]);
});

describe("between runs", () => {
  const plugin = `import { definePlugin, defineTask, foldTasks, streamParts, z } from "yieldflow";
    export const powers = defineTask(import.meta.url, "powers", (n) => ({ head: n, parts: [n ** 2, n ** 3] }));
    const step = (run) => ({ params: z.object({ of: z.array(z.number()), salt: z.number() }), run });
    export default definePlugin({ name: "p", steps: {
      cubes: step(async ({ params: { of }, tasks }) => {
        const partAt = await streamParts(tasks, powers, { count: of.length, inputAt: (i) => of[i], take() {} });
        return { metrics: { p__cubes: of.map((_, i) => partAt(i, 1)).join() } };
      }),
      sums: step(async ({ params: { of }, tasks }) => {
        const begun = [];
        const sums = await foldTasks(tasks, powers, of.map((count) => ({ identity: count, count, begin() {
          let sum = 0;
          begun.push(count);
          return { inputAt: (i) => i + 1, take: ({ parts }) => (sum += parts[0]), end: () => sum };
        } })));
        return { metrics: { p__sums: sums.join(), p__begun: begun.join() } };
      }),
      remember: step(({ params: { of, salt }, tasks }) => {
        const memo = tasks.memo(of);
        if (memo.value === undefined) memo.keep(salt);
        return { metrics: { p__kept: memo.value ?? -1 } };
      }),
    } });`;

  /** Each run has another salt, so that the step itself is never cached. */
  function runsOf(uses) {
    const flow = { vars: { of: [], salt: 0 }, steps: [{ uses, with: { of: "${of}", salt: "${salt}" } }] };
    const folder = folderWith({ "plugins/p.js": plugin, "flow.yaml": flow });
    let salt = 0;
    const run = (list, ...more) =>
      runJson(folder, "flow.yaml", "--set", `of=${list}`, "--set", `salt=${++salt}`, ...more).steps[0];
    return { folder, run, open: () => new Sqlite(join(folder, "out", "design.db")) };
  }

  test("parts are kept, also by gc, and one that is damaged is computed again", () => {
    const { folder, run, open } = runsOf("cubes");
    run("5");
    expect(run("2,3")).toMatchObject({ metrics: { p__cubes: "8,27" }, tasks: { computed: 2 } });
    yieldflow(folder, "gc", "--keep", "1");
    const db = open();
    expect(db.prepare("SELECT count(*) FROM stored_tasks").pluck().get()).toBe(6);
    const damage = `UPDATE stored_tasks SET bytes = CAST(replace(bytes, ':27', ':28') AS BLOB) WHERE instr(bytes, ':27')`;
    expect(db.prepare(damage).run().changes).toBe(1);
    db.close();
    expect(run("3,2")).toMatchObject({ metrics: { p__cubes: "27,8" }, tasks: { computed: 0, reused: 2 } });
  });

  test("a fold is begun only if its identity is new, and gc keeps its tasks with it", () => {
    const { folder, run } = runsOf("sums");
    expect(run("2,4").metrics).toEqual({ p__sums: "5,30", p__begun: "2,4" });
    expect(run("4,1").metrics).toEqual({ p__sums: "30,1", p__begun: "1" });
    yieldflow(folder, "gc", "--keep", "1");
    expect(run("2,4,5")).toMatchObject({ metrics: { p__sums: "5,30,55", p__begun: "2,5" }, tasks: { computed: 1 } });
    expect(run("4", "--no-cache").metrics).toEqual({ p__sums: "30", p__begun: "4" });
  });

  test("a memo is kept under its identity, unless the cache is off", () => {
    const { run } = runsOf("remember");
    const kept = [["7"], ["8"], ["7"], ["7", "--no-cache"]].map((args) => run(...args).metrics.p__kept);
    expect(kept).toEqual([-1, -1, 1, -1]);
  });
});
