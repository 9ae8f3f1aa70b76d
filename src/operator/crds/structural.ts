import { z } from "zod";

type Node = z.core.JSONSchema.JSONSchema;

/** The part of OpenAPI that an API server takes: one type a node, and no choices. */
export interface Structural {
  type?: string;
  description?: string;
  nullable?: boolean;
  default?: unknown;
  enum?: unknown[];
  minimum?: number;
  maximum?: number;
  required?: string[];
  properties?: Record<string, Structural>;
  additionalProperties?: Structural;
  items?: Structural;
  "x-kubernetes-preserve-unknown-fields"?: true;
}

const ANYTHING: Structural = { "x-kubernetes-preserve-unknown-fields": true };

/**
 * Patterns, lengths and defaults are left to the relay. It trims and corrects before it checks,
 * words its refusals better, and knows which defaults go with which type or feed.
 */
export function structuralOf(schema: z.ZodType): Structural {
  return convert(z.toJSONSchema(schema, { io: "input", unrepresentable: "any" }));
}

function convert(node: unknown): Structural {
  const { description, ...rest } = (typeof node === "object" ? node : {}) as Node;
  return { ...(description && { description }), ...shapeOf(rest) };
}

function shapeOf(node: Node): Structural {
  const types = [node.type ?? []].flat();
  const choices = node.anyOf ?? node.oneOf ?? (types.length > 1 && types.map((type) => ({ type })));
  if (choices) return merge(choices.map(convert));
  const [type] = types;
  if (type === undefined) return ANYTHING;
  if (type === "array") return { type, items: convert(node.items) };
  if (type === "object") return objectOf(node);
  const values = node.const === undefined ? node.enum : [node.const];
  const { minimum, maximum } = node;
  return {
    type,
    ...(values && { enum: values }),
    ...(isBound(minimum) && { minimum }),
    ...(isBound(maximum) && { maximum }),
  };
}

function objectOf({ properties = {}, required = [], additionalProperties }: Node): Structural {
  const fields = Object.entries(properties).map(([name, field]) => [name, convert(field)]);
  if (fields.length > 0) {
    const needed = required.length > 0 && { required };
    return { type: "object", ...needed, properties: Object.fromEntries(fields) };
  }
  const values = additionalProperties ?? {};
  return Object.keys(values).length > 0
    ? { type: "object", additionalProperties: convert(values) }
    : { type: "object", ...ANYTHING };
}

/** One schema that takes whatever any of them takes. */
function merge(all: readonly Structural[]): Structural {
  const choices = all.filter(({ type }) => type !== "null");
  if (choices.length < all.length) return { ...merge(choices), nullable: true };
  const [first = ANYTHING] = choices;
  if (choices.length === 1) return first;
  if (!first.type || choices.some(({ type }) => type !== first.type)) return ANYTHING;
  if (first.type !== "object") {
    const values = choices.every((each) => each.enum) && choices.flatMap((each) => each.enum);
    return { type: first.type, ...(values && { enum: [...new Set(values)] }) };
  }
  const names = new Set(choices.flatMap(({ properties = {} }) => Object.keys(properties)));
  const fields = [...names].map((name) => [
    name,
    merge(choices.flatMap(({ properties }) => properties?.[name] ?? [])),
  ]);
  return { type: "object", properties: Object.fromEntries(fields) };
}

/** Not the bounds that zod gives every integer. */
function isBound(value: number | undefined): value is number {
  return value !== undefined && Math.abs(value) < Number.MAX_SAFE_INTEGER;
}
