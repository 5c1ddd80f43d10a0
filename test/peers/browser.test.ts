import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, expect, test } from "vitest";
import { launchBrowser, openReport } from "../support/browser.js";
import { AWKWARD_NETS, awkwardDesign } from "../support/lefdef.js";
import { DESIGNS } from "../support/peers.js";
import { folderWith, runJson, start, until, write } from "../support/run.js";

let browser;
beforeAll(async () => (browser = await launchBrowser()));
afterAll(() => browser.close());

function reportOf(files, ...args) {
  const folder = folderWith(files);
  expect(runJson(folder, ...args).exit).toBe(0);
  return openReport(browser, pathToFileURL(join(folder, "out", "report.html")).href);
}

/** The share of each canvas that has anything drawn on it. */
function inked(page, selector) {
  return page.$$eval(selector, (canvases) =>
    canvases.map((canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return data.filter((value, i) => i % 4 === 3 && value > 0).length / (data.length / 4);
    }),
  );
}

/** Moves the pointer to a pixel of the first pane, and gives the place in the layout that the viewer shows for it. */
async function pointAt(page, x, y) {
  await page.locator("#panes canvas").first().hover({ position: { x, y } });
  return (await page.textContent("#position")).split(", ").map(parseFloat);
}

test("the report of simon130 has the answer first, and draws everything with no network", async () => {
  const { page, trouble } = await reportOf({}, DESIGNS.simon130.layout);
  expect(await page.locator("h2").allTextContents()).toEqual([
    "Yield",
    "Design",
    "Critical area",
    "Layout",
    "Worst nets",
    "Single-cut vias",
    "Assumed kit values",
    "Metrics",
  ]);
  expect(await page.textContent("dl")).toContain("ppm lost");
  expect(await page.locator("svg").count()).toBe(4);
  const maps = await inked(page, "#maps canvas");
  expect(maps).toHaveLength(17);
  expect(Math.min(...maps)).toBeGreaterThan(0.05);

  const [all] = await inked(page, "#panes canvas");
  for (const box of await page.locator("#layers input").all()) await box.uncheck();
  const [none] = await inked(page, "#panes canvas");
  await page.getByLabel("met3", { exact: true }).check();
  const [one] = await inked(page, "#panes canvas");
  expect([none < 0.02, one > 2 * none, all > 4 * one]).toEqual([true, true, true]);
  expect(trouble).toEqual([]);
});

test("the viewer pans and zooms, and a click on a hot spot shows its nets as text", async () => {
  const { page, trouble } = await reportOf(awkwardDesign(), "tech.lef", "top.def");
  const [[x0, y0], [x1]] = [await pointAt(page, 100, 100), await pointAt(page, 200, 100)];
  await page.mouse.wheel(0, -200);
  await expect.poll(async () => (await pointAt(page, 100, 100))[0]).toBeCloseTo((x0 + x1) / 2, 2);
  const before = await pointAt(page, 300, 300);
  await page.mouse.down();
  await pointAt(page, 400, 350);
  await page.mouse.up();
  expect(await pointAt(page, 400, 350)).toEqual(before.map((value) => expect.closeTo(value, 2)));

  await page.click("#fit");
  const pixels = 100 / (x1 - x0);
  await page
    .locator("#panes canvas")
    .click({ position: { x: 100 + (2.85 - x0) * pixels, y: 100 + (y0 - 5.15) * pixels } });
  expect(await page.textContent("#spot")).toContain(`m1 short: ${AWKWARD_NETS.join(" and ")}, at 2.85, 5.15 µm.`);
  expect(await page.locator("td").allTextContents()).toEqual(expect.arrayContaining(AWKWARD_NETS));
  expect([await page.locator("img").count(), trouble]).toEqual([0, []]);
});

test("before and after stand side by side and move together", async () => {
  const steps = ["top.def", "spread.def"].flatMap((def, i) => [
    { uses: "read-design", with: { lef: "tech.lef", def } },
    { uses: "critical-area", id: ["before", "after"][i] },
  ]);
  const files = {
    ...awkwardDesign(),
    "spread.def": awkwardDesign(2000)["top.def"],
    "flow.yaml": { steps: [...steps, { uses: "report" }] },
  };
  const { page } = await reportOf(files, "flow.yaml");
  expect(await page.$$eval("#panes select", (choices) => choices.map(({ value }) => value))).toEqual([
    "before",
    "after",
  ]);
  expect(await page.textContent("section")).toContain("critical_area__short__layer:m1");
  const [left, right] = await Promise.all(
    (await page.locator("#panes canvas").all()).map((canvas) => canvas.boundingBox()),
  );
  expect([left.y, left.x + left.width < right.x]).toEqual([right.y, true]);
  const whole = await inked(page, "#panes canvas");
  await page.click("#zoom-in");
  expect((await inked(page, "#panes canvas")).map((share, i) => share > whole[i])).toEqual([true, true]);
});

test("the served report reloads itself after a change, and keeps its view", async () => {
  const folder = folderWith(awkwardDesign());
  const { output } = start(folder, "watch", "tech.lef", "top.def", "--serve");
  const { page } = await openReport(browser, await until(() => /http:\S+/.exec(output.stderr)?.[0]));
  await page.selectOption("#spots", { index: 1 });
  const place = await pointAt(page, 100, 100);
  write(folder, awkwardDesign(640));
  await page.locator("td", { hasText: /^0\.64$/ }).waitFor();
  await page.waitForSelector("#viewer[data-ready]");
  expect(await pointAt(page, 100, 100)).toEqual(place.map((value) => expect.closeTo(value, 1)));
});
