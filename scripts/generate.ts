/** Writes the files that are made from source. Tests fail if any is out of date. */
import { packagePath, writeWhole } from "../dist/core/support/files.js";
import { generateExample } from "./example/index.js";
import { generateReference } from "./reference.js";

for (const [name, content] of Object.entries(await generateReference())) writeWhole(packagePath(name), content);
for (const [name, content] of Object.entries(generateExample()))
  writeWhole(packagePath("flows", "example", name), content);
