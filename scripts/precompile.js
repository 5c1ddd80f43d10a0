/**
 * Compiling a large chunk takes a tenth of a small run, and Node 20 keeps no bytecode for modules. It does take it for a
 * script. So the chunk's body becomes a function in a script, and the chunk only passes it the imports and exports its result.
 */
import { readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { parseAst } from "rolldown/parseAst";

function bytecodeOf(text, filename) {
  setFlagsFromString("--no-lazy");
  const script = new Script(text, { filename });
  setFlagsFromString("--lazy");
  return script.createCachedData();
}

export function precompile(chunk) {
  const code = readFileSync(chunk, "utf8");
  const { body } = parseAst(code);
  const ofType = (type) => body.filter((node) => node.type === type);
  const textOf = (nodes) => nodes.map(({ start, end }) => code.slice(start, end)).join("\n");
  const namesIn = (nodes) => [...new Set(nodes.flatMap(({ specifiers }) => specifiers.map(({ local }) => local.name)))];
  const [imports, exports] = [ofType("ImportDeclaration"), ofType("ExportNamedDeclaration")];

  const variables = ofType("VariableDeclaration").flatMap(({ kind, declarations }) =>
    kind === "let" ? declarations : [],
  );
  const live = variables.find(({ id }) => namesIn(exports).includes(id.name));
  if (live) throw new Error(`${live.id.name} is exported with let, and its importers would not see it change`);

  const given = namesIn(imports);
  const made = namesIn(exports).filter((name) => !given.includes(name));
  const statements = textOf(body.filter((node) => !imports.includes(node) && !exports.includes(node)))
    .replaceAll("import.meta.url", "chunkUrl")
    .replace(/\bimport\(/g, "importInChunk(");
  const script = `(function (chunkUrl, importInChunk, ${given}) {\n"use strict";\n${statements}\nreturn { ${made} };\n})`;
  const stem = chunk.replace(/\.js$/, "");
  writeFileSync(`${stem}.body.js`, script);
  writeFileSync(`${stem}.v8`, bytecodeOf(script, `${basename(stem)}.body.js`));
  const call = `precompiled(import.meta.url)(import.meta.url, (specifier) => import(specifier), ${given})`;
  const loader = 'import { precompiled } from "../core/support/precompiled.js";';
  writeFileSync(chunk, [loader, textOf(imports), `const { ${made} } = ${call};`, textOf(exports)].join("\n"));
}
