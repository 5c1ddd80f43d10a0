/** Installs and builds, unless that has been done for the files as they are now. It needs only Node and npm. */
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root, sourceStamp } from "./stamp.js";

function read(...path) {
  return existsSync(join(root, ...path)) ? readFileSync(join(root, ...path), "utf8") : undefined;
}

function node(...args) {
  const { status } = spawnSync(process.execPath, args, { cwd: root, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

function isInstalled() {
  const { packages: installed = {} } = JSON.parse(read("node_modules", ".package-lock.json") ?? "{}");
  const { packages: wanted } = JSON.parse(read("package-lock.json"));
  return Object.entries(wanted).every(
    ([path, { version, optional }]) => !path || optional || installed[path]?.version === version,
  );
}

if (!isInstalled()) {
  console.error("Installing packages. If SQLite has to be compiled, this takes a minute or two.");
  node(process.env.npm_execpath, "ci", "--include=dev", "--no-audit", "--no-fund", "--loglevel=error");
}
if (read("dist", "source-stamp") !== sourceStamp()) node(join("scripts", "build.js"));
