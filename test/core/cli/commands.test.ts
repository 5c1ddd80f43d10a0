import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { READ_EXAMPLE } from "yieldflow/testing";
import { parse } from "yaml";
import { defOf, TECH_LEF } from "../../support/lefdef.js";
import { folderWith, runJson, yieldflow } from "../../support/run.js";
import { add, sumsFlow } from "../../support/sums.js";

function afterRuns(...amounts) {
  const folder = folderWith(
    sumsFlow({ vars: { n: 0 }, steps: [add("${n}", { id: "first" }), add(-1, { id: "second" })] }),
  );
  for (const n of amounts) runJson(folder, "flow.yaml", "--set", `n=${n}`);
  return folder;
}

test("the example runs, and a second run recomputes nothing", () => {
  const folder = folderWith();
  const { stdout, status } = yieldflow(folder, "run", "example");
  expect(status).toBe(0);
  expect(stdout).toMatch(/^Layer +Drawn +Shorts +Opens +Via blocks$[^]*^Yield: \d/m);
  expect(["design.db", "report.html", "metrics.json"].filter((name) => !existsSync(join(folder, "out", name)))).toEqual(
    [],
  );
  const line = yieldflow(folder, "run", "example", "--json").stdout;
  expect(line).toMatch(/^[^\n]+\n$/);
  const cached = (id) => ({
    id,
    uses: id,
    cached: true,
    reason: "nothing it depends on changed",
    seconds: expect.any(Number),
    metrics: {},
  });
  expect(JSON.parse(line)).toMatchObject({
    status: "ok",
    steps: ["read-design", "critical-area", "yield", "timing", "topography", "defocus-leakage", "report"].map(cached),
  });
});

test("diff compares runs and steps, and knows which way is better", () => {
  const folder = afterRuns(4, 6);
  expect(yieldflow(folder, "diff").stdout).toMatch(
    /^run 1 → run 2\n.*\nfirst +sums__total +4 +6 +\+2 \(\+50%\) +better\n/,
  );
  const changes = (...args) => JSON.parse(yieldflow(folder, "diff", "--json", ...args).stdout).changes;
  expect(changes("first", "second")).toMatchObject([{ before: 6, after: 5, verdict: "worse" }]);
  expect(changes("1:second", "first")).toMatchObject([{ before: 3, after: 6, verdict: "better" }]);
  expect(changes("2", join(folder, "out"))).toEqual([]);
  expect(yieldflow(folder, "diff", "frist", "second")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Did you mean "first"?'),
  });
});

describe("query", () => {
  const names = ["=1+1", 'a,"b"', "x');DROP/**/TABLE/**/stored_runs;--"];
  const def = defOf(`NETS 3 ;\n${names.map((name) => `- ${name} ;\n`).join("")}END NETS`);
  const folder = folderWith({ "a.lef": TECH_LEF, "top.def": def });
  runJson(folder, "a.lef", "top.def");

  test("names stay text in every format", () => {
    const select = (format) => yieldflow(folder, "query", "SELECT name, pins FROM nets", "--format", format).stdout;
    expect(JSON.parse(select("json"))).toEqual(names.map((name) => ({ name, pins: 0 })));
    expect(select("csv")).toBe(`name,pins\n'=1+1,0\n"a,""b""",0\n"${names[2]}",0\n`);
    expect(select("table")).toMatch(/^name +pins\n=1\+1 +0\n/);
  });

  test.each([
    "DELETE FROM stored_runs",
    "DELETE FROM stored_runs RETURNING id",
    "VACUUM INTO 'copy.db'",
    "ATTACH 'copy.db' AS copy",
    "SELECT 1; DROP VIEW runs",
    "SELECT * FROM metrcs",
  ])("%s is refused", (sql) => {
    expect(yieldflow(folder, "query", sql).status).toBe(2);
    expect([
      existsSync(join(folder, "copy.db")),
      yieldflow(folder, "query", "--csv", "SELECT status FROM runs").stdout,
    ]).toEqual([false, "status\nok\n"]);
  });
});

test("gc frees old runs and keeps the last one whole", () => {
  const folder = folderWith();
  runJson(folder, "example", "--set", `def=${READ_EXAMPLE.with.def}`, "--kit", "example");
  runJson(folder, READ_EXAMPLE.with.def, ...READ_EXAMPLE.with.lef, "--set", "layers=metal4");
  const size = () => statSync(join(folder, "out", "design.db")).size;
  const before = size();
  expect(yieldflow(folder, "gc", "--keep", "1").stdout).toContain("Removed 1 run.");
  expect(size()).toBeLessThan(before / 2);
  const again = runJson(
    folder,
    READ_EXAMPLE.with.def,
    ...READ_EXAMPLE.with.lef,
    "--set",
    "layers=metal4",
    "--set",
    "sizes=1",
  );
  expect(again.steps.slice(0, 2)).toMatchObject([{ cached: true }, { cached: false, tasks: { computed: 0 } }]);
});

test("report writes that of any run, even of a flow with no report step", () => {
  const folder = afterRuns(4321, 6);
  expect(yieldflow(folder, "report", "1", "--file", "old.html").status).toBe(0);
  expect(readFileSync(join(folder, "old.html"), "utf8")).toContain("4,321");
  expect(yieldflow(folder, "report", "3")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("The complete runs are 2, 1."),
  });
});

test("steps shows parameters, units and metrics, of a flow's plugins too", () => {
  const folder = afterRuns();
  expect(yieldflow(folder, "steps").stdout).toMatch(/^ {2}sizes +list of number +µm /m);
  expect(yieldflow(folder, "steps", "add", "--flow", "flow.yaml").stdout).toMatch(
    /amount +number +apples +required[^]*sums__total +higher/,
  );
});

describe("init", () => {
  const { lef, def, gds } = READ_EXAMPLE.with;
  const [tech, cells, block, layouts] = [...lef, def, gds].map((file) => readFileSync(file));
  const inputsOf = (folder) => parse(readFileSync(join(folder, "flow.yaml"), "utf8")).steps[0].with;

  test("from loose files, with awkward names, and it will not overwrite", () => {
    const folder = folderWith({ "a: #1.tlef": tech, "${b}.lef": cells, "block.def": block, "notes.txt": "" });
    expect(yieldflow(folder, "init").status).toBe(0);
    expect(runJson(folder, "flow.yaml")).toMatchObject({ exit: 0, metrics: { design__instance__count: 848 } });
    expect(yieldflow(folder, "init")).toMatchObject({ status: 2, stderr: expect.stringContaining("--force") });
  });

  const libreLane = (pdk) => ({
    "runs/RUN_1/final/def/block.def": block,
    "runs/RUN_1/final/gds/block.gds": layouts,
    "runs/RUN_2/resolved.json": {},
    "runs/RUN_1/resolved.json": {
      TECH_LEFS: { "min_*": "min.tlef", "nom_*": `${pdk}/tech.tlef` },
      CELL_LEFS: [`${pdk}/cells.lef`],
      EXTRA_LEFS: null,
      MACROS: null,
    },
  });

  test("from the last finished LibreLane run", () => {
    const pdk = folderWith({ "tech.tlef": tech, "cells.lef": cells });
    const folder = folderWith(libreLane(pdk));
    yieldflow(folder, "init");
    expect(inputsOf(folder)).toMatchObject({
      def: "runs/RUN_1/final/def/block.def",
      gds: ["runs/RUN_1/final/gds/block.gds"],
    });
    expect(runJson(folder, "flow.yaml").metrics["layout__area__layer:poly"]).toBeGreaterThan(0);
  });

  test("from its GDS alone, if the PDK is not on this machine", () => {
    const folder = folderWith(libreLane("/no/such/pdk"));
    expect(yieldflow(folder, "init", "runs/RUN_1/final").stderr).toContain("LEF files were not found");
    expect(inputsOf(folder)).toEqual({ gds: ["runs/RUN_1/final/gds/block.gds"] });
  });

  test("from OpenROAD-flow-scripts", () => {
    const folder = folderWith({
      "flow/results/demo/mac/base/6_final.def": block,
      "flow/platforms/demo/config.mk":
        "export TECH_LEF = $(PLATFORM_DIR)/lef/tech.lef # technology\nexport SC_LEF ?= \\\n  $(PLATFORM_DIR)/lef/cells.lef\n",
      "flow/designs/demo/mac/config.mk": "export ADDITIONAL_LEFS += ./designs/$(PLATFORM)/ram.lef\n",
      "flow/designs/demo/ram.lef": "MACRO RAM SIZE 1 BY 1 ; END RAM",
      "flow/platforms/demo/lef/tech.lef": tech,
      "flow/platforms/demo/lef/cells.lef": cells,
    });
    yieldflow(folder, "init", "flow");
    expect(inputsOf(folder)).toEqual({
      lef: ["flow/platforms/demo/lef/tech.lef", "flow/platforms/demo/lef/cells.lef", "flow/designs/demo/ram.lef"],
      def: "flow/results/demo/mac/base/6_final.def",
    });
  });
});

test.each(["yield", "improve"])("files parted by a comma are explained, in the flow %s", (flow) => {
  const { def, lef } = READ_EXAMPLE.with;
  const { error } = runJson(folderWith(), flow, "--set", `def=${def}`, "--set", `lef=${lef.join()}`);
  expect(error.hint).toContain("write a list in brackets");
});
