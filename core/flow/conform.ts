/**
 * Checks YAML against a zod schema, with every complaint at its line.
 *
 * The tree is first walked beside the schema's JSON form. That is where unknown keys are refused (zod would drop
 * them in silence), names keep their spelling, one value stands for a list of one, and paths are resolved.
 */
import { z } from "zod";
import { InputError, suggest } from "../support/errors.js";
import { isNull, type Node, type ScalarNode, valueOf } from "./document.js";
import { parseText } from "./yaml.js";

export type JsonSchema = z.core.JSONSchema.JSONSchema;

export interface ConformOptions {
  /** What the tree is, as in `the parameters of step "yield"`. */
  what: string;
  /** Gives the value of a parameter whose schema has a `format`, such as a file. */
  format?: (format: string, node: ScalarNode) => string;
}

const jsonSchemas = new WeakMap<z.ZodType, JsonSchema>();

export function jsonSchemaOf(schema: z.ZodType): JsonSchema {
  let json = jsonSchemas.get(schema);
  if (!json) jsonSchemas.set(schema, (json = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" })));
  return json;
}

/** Returns the value as the schema makes it, and as it was given. */
export function conform<T>(node: Node, schema: z.ZodType<T>, options: ConformOptions): { value: T; given: unknown } {
  const given = shape(node, jsonSchemaOf(schema), options);
  const result = schema.safeParse(given, { jitless: true });
  if (result.success) return { value: result.data, given };

  const [issue] = result.error.issues;
  let at: Node | undefined = node;
  let { where } = node;
  for (const key of issue.path) {
    if (at?.kind === "map") at = at.entries.get(String(key))?.node;
    else if (at?.kind === "list") at = at.items.at(Number(key));
    where = at?.where ?? where;
  }
  const name = issue.path.length > 0 ? `"${issue.path.join(".")}" in ${options.what}` : options.what;
  if (isNull(at) && issue.code !== "custom")
    throw new InputError(`${name} is missing`, { where, hint: "It has no default, so give it a value." });
  if (issue.code === "invalid_value" && at?.kind === "scalar") {
    throw new InputError(`${name} cannot be "${at.text}"`, { where, hint: suggest(at.text, issue.values.map(String)) });
  }
  const quoted = issue.code === "invalid_type" && issue.expected === "number" && at?.kind === "scalar" && at.text;
  const numeric = quoted && /^[-+]?\d+([.,]\d+)?$/.test(quoted);
  throw new InputError(
    `${name}: ${issue.message.replace(/^Invalid input: /, "").replace(/^\w/, (first) => first.toLowerCase())}`,
    { where, hint: numeric ? "Write a number with no quotes, and with a point before its decimals." : undefined },
  );
}

function schemaIn(part: unknown): JsonSchema {
  return typeof part === "object" && part !== null && !Array.isArray(part) ? (part as JsonSchema) : {};
}

function choicesOf(schema: JsonSchema): JsonSchema[] {
  const choices = schema.anyOf ?? schema.oneOf;
  if (choices) return choices.flatMap(choicesOf);
  return Array.isArray(schema.type) ? schema.type.map((type: JsonSchema["type"]) => ({ ...schema, type })) : [schema];
}

function shape(node: Node, whole: JsonSchema, options: ConformOptions): unknown {
  const choices = choicesOf(whole);
  const ofType = (...types: string[]) => choices.filter(({ type }) => typeof type === "string" && types.includes(type));
  const list = ofType("array").at(0);
  const itemSchema = (index: number) => schemaIn(list?.prefixItems?.[index] ?? list?.items);

  if (node.kind === "list") return node.items.map((item, index) => shape(item, itemSchema(index), options));
  if (node.kind === "map") {
    const objects = ofType("object");
    if (objects.length === 0) return valueOf(node);
    const knows = (object: JsonSchema, key: string) =>
      Object.hasOwn(object.properties ?? {}, key) || Boolean(object.additionalProperties);
    const keys = [...node.entries.keys()];
    const object = objects.find((choice) => keys.every((key) => knows(choice, key))) ?? objects[0];
    const fields = Array.from(node.entries).flatMap(([key, { where, node: field }]) => {
      const hint = () =>
        suggest(
          key,
          objects.flatMap((choice) => Object.keys(choice.properties ?? {})),
        );
      if (!knows(object, key)) throw new InputError(`unknown key "${key}" in ${options.what}`, { where, hint: hint() });
      const schema = schemaIn(object.properties?.[key] ?? object.additionalProperties);
      const nullable = choicesOf(schema).some(({ type }) => type === "null");
      return isNull(field) && !nullable ? [] : [[key, shape(field, schema, options)] as const];
    });
    return Object.fromEntries(fields);
  }

  const { value } = node;
  if (value === null) return ofType("object").length > 0 && ofType("null").length === 0 ? {} : null;
  if (typeof value !== "string" && ofType(typeof value, typeof value === "number" ? "integer" : "").length > 0)
    return value;
  const text = ofType("string").at(0);
  // Of a fixed set of words, either way of joining two is taken: via_block and via-block.
  const joined = (word: unknown) => String(word).replaceAll("-", "_");
  const words = choices.flatMap((choice) => choice.enum ?? []);
  const word = words.includes(node.text) ? undefined : words.find((own) => joined(own) === joined(node.text));
  if (typeof word === "string") return word;
  if (text) return text.format !== undefined && options.format ? options.format(text.format, node) : node.text;
  if (!list) return value;
  const commas = node.loose && node.text.includes(",") && itemSchema(0).format === undefined;
  return commas
    ? shape(parseText(`[${node.text}]`, node.where.file, node.bases), list, options)
    : [shape(node, itemSchema(0), options)];
}
