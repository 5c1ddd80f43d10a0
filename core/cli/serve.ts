/** Serves the report, and nothing else, to this machine, and tells open pages when to reload. */
import { readFile } from "node:fs/promises";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { codeOf, InputError, messageOf } from "../support/errors.js";

export interface ReportServer {
  url: string;
  /** Serves this file from now on. */
  show(file: string): void;
}

const LOOPBACK = "127.0.0.1";
const WAITING = '<!doctype html><meta charset="utf-8"><title>Yieldflow</title><p>No run has written a report yet.</p>';

export async function serveReport(port: number): Promise<ReportServer> {
  const pages = new Set<ServerResponse>();
  let [page, version] = [WAITING, Date.now()];
  const server = createServer(({ url, headers }, response) => {
    const head = (status: number, type: string) =>
      response.writeHead(status, { "content-type": `${type}; charset=utf-8`, "cache-control": "no-store" });
    // A web site can point its own name at the loopback address, but it cannot change the Host that is sent.
    if (!/^(127\.0\.0\.1|localhost)(:\d+)?$/.test(headers.host ?? ""))
      head(403, "text/plain").end("The report is served to this machine only.\n");
    else if (url === "/" || url === "/report.html") {
      head(200, "text/html").end(
        `${page}<script>new EventSource("/events").onmessage = ({ data }) => data === "${version}" || location.reload();</script>`,
      );
    } else if (url === "/events") {
      head(200, "text/event-stream").write(`data: ${version}\n\n`);
      pages.add(response.on("close", () => pages.delete(response)));
    } else head(404, "text/plain").end("Only the report is served, at /.\n");
  });
  await new Promise<void>((resolve, reject) => server.on("error", reject).listen(port, LOOPBACK, resolve)).catch(
    (error: unknown) => {
      const cause = codeOf(error) === "EADDRINUSE" ? "it is in use" : messageOf(error);
      throw new InputError(`the report cannot be served on port ${port}: ${cause}`, {
        hint: "Give --serve another port, or none to have one chosen.",
      });
    },
  );

  function update(text: string): void {
    if (text === page) return;
    [page, version] = [text, version + 1];
    for (const response of pages) response.write(`data: ${version}\n\n`);
  }
  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`,
    show: (file) => void readFile(file, "utf8").then(update, () => update(WAITING)),
  };
}
