/** Takes the README's picture of the example's report: `node scripts/screenshot.js`, after a build. */
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { READ_EXAMPLE } from "yieldflow/testing";
import { launchBrowser, openReport } from "../test/support/browser.js";
import { folderWith, removeFolders, ROOT, runJson } from "../test/support/run.js";

const folder = folderWith();
const { lef, def, gds } = READ_EXAMPLE.with;
runJson(folder, ...lef, def, gds, "--set", "die_area=50");
const browser = await launchBrowser();
const { page } = await openReport(browser, pathToFileURL(join(folder, "out", "report.html")).href);
await page.addStyleTag({
  content: "section:not(#part-0, :has(#viewer)), #viewer h3, #maps { display: none } #panes canvas { height: 360px }",
});
await page.selectOption("#spots", {
  label: await page.locator("#spots option", { hasText: "metal1 short" }).nth(4).textContent(),
});
for (const layer of ["active", "poly", "metal2"]) await page.getByLabel(layer, { exact: true }).check();
await page.waitForTimeout(500);
await page.screenshot({ path: join(ROOT, "docs", "report.png"), fullPage: true });
await browser.close();
removeFolders();
