import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** A hash of everything that the build reads. */
export function sourceStamp() {
  const under = (folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name));
  const hash = createHash("sha256");
  for (const file of [
    "package.json",
    "tsconfig.json",
    "package-lock.json",
    ...["build", "bundle", "inline", "kernels", "precompile"].map((name) => `scripts/${name}.js`),
    ...["core", "plugins", "flows/kits"].flatMap(under),
  ].sort()) {
    if (statSync(join(root, file)).isFile()) hash.update(file).update(readFileSync(join(root, file)));
  }
  return hash.digest("hex");
}
