import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import Sqlite from "better-sqlite3";
import fc from "fast-check";
import { expect, test } from "vitest";
import { READ_EXAMPLE } from "yieldflow/testing";
import { folderWith, metricsOf, runJson, start } from "../../support/run.js";

const flow = {
  vars: { model: "poisson" },
  steps: [
    READ_EXAMPLE,
    { uses: "critical-area", with: { layers: ["metal2", "via2"], tile_size: 16 } },
    { uses: "yield", with: { model: "${model}" } },
    { uses: "write-def" },
  ],
};

function stateOf(folder) {
  const db = new Sqlite(join(folder, "out", "design.db"), { readonly: true });
  const state = {
    integrity: db.pragma("integrity_check", { simple: true }),
    datasets: db.prepare("SELECT name, hash FROM datasets").all(),
    files: ["metrics.json", "design.def"].map((name) => readFileSync(join(folder, "out", name), "utf8")),
  };
  db.close();
  return state;
}

test("a run killed at 20 random moments always resumes to the same result", { timeout: 300_000 }, async () => {
  const folder = folderWith({ "flow.yaml": flow });
  const began = performance.now();
  runJson(folder, "flow.yaml");
  let duration = performance.now() - began;
  const expected = stateOf(folder);
  expect(expected.integrity).toBe("ok");

  let killed = 0;
  for (const share of fc.sample(fc.noBias(fc.integer({ min: 15, max: 95 })), 200)) {
    rmSync(join(folder, "out"), { recursive: true });
    const { child, ended } = start(folder, "run", "flow.yaml");
    await sleep((duration * share) / 100);
    child.kill("SIGKILL");
    if ((await ended) === null) killed++;
    else duration *= share / 100; // The machine was busier at first.
    expect(runJson(folder, "flow.yaml").exit).toBe(0);
    expect(stateOf(folder)).toEqual(expected);
    if (killed === 20) break;
  }
  expect(killed).toBe(20);
});

test("runs that start together on one folder take turns, and the work is done once", async () => {
  const folder = folderWith({ "flow.yaml": flow });
  const models = ["poisson", "murphy", "negative_binomial"];
  const runs = models.map((model) => start(folder, "run", "flow.yaml", "--json", "--set", `model=${model}`));
  expect(await Promise.all(runs.map(({ ended }) => ended))).toEqual([0, 0, 0]);
  const results = runs.map(({ output }) => JSON.parse(output.stdout));
  expect(results.filter(({ steps }) => !steps[1].cached)).toHaveLength(1);
  expect(stateOf(folder).integrity).toBe("ok");
  expect(results.map(metricsOf)).toEqual(
    models.map((model) => runJson(folder, "flow.yaml", "--set", `model=${model}`, "--out", "alone").metrics),
  );
});
