import type { z } from "zod";

/** A top-level key of a kit, and the form of its value. A plugin lists those that it adds under `kit`. */
export interface KitSection<T = unknown> {
  name: string;
  schema: z.ZodType<T>;
}

export function defineKitSection<T>(name: string, schema: z.ZodType<T>): KitSection<T> {
  return { name, schema };
}
