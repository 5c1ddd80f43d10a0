/** Debian's Chromium, or the one that CHROMIUM names. */
import { chromium } from "playwright-core";

export function launchBrowser() {
  return chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
}

/** Opens a report and waits for its viewer. `trouble` collects errors, and requests for anything but the page. */
export async function openReport(browser, url, viewport = { width: 1200, height: 900 }) {
  const page = await browser.newPage({ viewport });
  const trouble = [];
  page.on("pageerror", (error) => trouble.push(error.message));
  page.on("console", (message) => message.type() === "error" && trouble.push(message.text()));
  page.on(
    "request",
    (request) => request.url().startsWith(url) || /^(data|blob):/.test(request.url()) || trouble.push(request.url()),
  );
  await page.goto(url);
  await page.waitForSelector("#viewer[data-ready]");
  return { page, trouble };
}
