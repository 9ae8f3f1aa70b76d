import { z } from "zod";

type Node = z.core.JSONSchema.JSONSchema;

/** A Kubernetes structural schema: the subset of OpenAPI with one type per node and no unions. */
export interface StructuralSchema {
  type?: string;
  description?: string;
  nullable?: boolean;
  default?: unknown;
  enum?: unknown[];
  minimum?: number;
  maximum?: number;
  required?: string[];
  properties?: Record<string, StructuralSchema>;
  additionalProperties?: StructuralSchema;
  items?: StructuralSchema;
  "x-kubernetes-preserve-unknown-fields"?: true;
}

const ANYTHING: StructuralSchema = { "x-kubernetes-preserve-unknown-fields": true };

/**
 * Converts a zod schema for a CRD. Patterns, lengths and defaults are left to the relay, which
 * trims and corrects values before it validates them, gives better error messages, and knows which
 * defaults go with which type or feed.
 */
export function structuralOf(schema: z.ZodType): StructuralSchema {
  return convert(z.toJSONSchema(schema, { io: "input", unrepresentable: "any" }));
}

function convert(node: unknown): StructuralSchema {
  const { description, ...rest } = (typeof node === "object" ? node : {}) as Node;
  return { ...(description && { description }), ...shapeOf(rest) };
}

function shapeOf(node: Node): StructuralSchema {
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
    ...(isExplicitBound(minimum) && { minimum }),
    ...(isExplicitBound(maximum) && { maximum }),
  };
}

function objectOf({
  properties = {},
  required = [],
  additionalProperties,
}: Node): StructuralSchema {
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

/** Merges a union's members into one schema that accepts whatever any member accepts. */
function merge(all: readonly StructuralSchema[]): StructuralSchema {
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

/** False for the safe-integer bounds that zod adds to every integer. */
function isExplicitBound(value: number | undefined): value is number {
  return value !== undefined && Math.abs(value) < Number.MAX_SAFE_INTEGER;
}
