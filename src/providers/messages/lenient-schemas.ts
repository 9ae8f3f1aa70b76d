// These schemas shorten or drop an invalid part, for which Discord would reject the whole message.
import { z } from "zod";
import { isAcceptableUrl } from "../../engine/rendering/acceptable.js";
import { clip, LIMITS, truncate } from "../../engine/rendering/limits.js";

const shortened = (shorten: (text: string, max: number) => string, max: number) =>
  z
    .union([z.string(), z.number(), z.bigint(), z.boolean()])
    .transform((value) => shorten(String(value).trim(), max).toWellFormed() || undefined)
    .optional()
    .catch(undefined);

export const markdown = (max: number) => shortened(truncate, max);
/** For the places where Discord renders no markdown. */
export const plain = (max: number) => shortened(clip, max);

/** An integer, or its digits: a form's fields are all text. */
export const integer = (min: number, max: number) =>
  z
    .union([z.number(), z.string().transform(Number)])
    .pipe(z.int().min(min).max(max))
    .optional()
    .catch(undefined);

export function isWebUrl(given: string): boolean {
  return given.length <= LIMITS.url && /^https?:\/\/\S+$/i.test(given);
}

export const url = z
  .string()
  .refine((given) => isWebUrl(given) && isAcceptableUrl(given))
  .optional()
  .catch(undefined);

export const part = <Shape extends z.ZodRawShape>(shape: Shape) =>
  z.object(shape).optional().catch(undefined);

export const list = <Item extends z.ZodType>(item: Item, max: number) =>
  z.preprocess((given) => (Array.isArray(given) ? given.slice(0, max) : []), z.array(item));
