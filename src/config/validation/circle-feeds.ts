import { toList } from "../../engine/matching/values.js";
import { UserError } from "../../lib/errors.js";
import { type Circle, parseCircle } from "../../lib/position.js";
import { ANY_POSITION_FIELD, type Condition } from "../../model/config/condition.js";
import type { Filter } from "../../model/config/filter.js";
import { centreIn, readNumber, readText } from "./typed/values.js";

/** Reads the centre and the radius that a user gave a feed such as `radar`. */
export function readFeedCircle(
  feedName: string,
  at: string | undefined,
  radius: string | number | undefined,
): Circle {
  if (at === undefined || radius === undefined) {
    throw new UserError(
      `The feed "${feedName}" watches a circle. Give both at and radius, such as at:4612, 10318 radius:200.`,
      "VALIDATION_ERROR",
      [at === undefined ? "at" : "radius"],
    );
  }
  const centre = centreIn(readText(at));
  if (!centre) {
    throw new UserError(
      `"${at}" is not a position. Give x and y, such as 4612, 10318, or paste a position from a message or a map link.`,
      "VALIDATION_ERROR",
      ["at"],
    );
  }
  const circle = parseCircle([...centre, readNumber(String(radius))]);
  if (circle) return circle;
  throw new UserError(
    `"${radius}" is not a radius. Give a distance above 0, such as 200 or 1.5km.`,
    "VALIDATION_ERROR",
    ["radius"],
  );
}

export function circleRule({ x, y, radius }: Circle): Condition {
  return { field: ANY_POSITION_FIELD, operator: "within", value: `${x}, ${y}, ${radius}` };
}

export function watchesCircle({ conditions }: Filter, { x, y, radius }: Circle): boolean {
  return conditions.filter(isCircleRule).some(({ value }) => {
    const own = parseCircle(toList(value));
    return own?.x === x && own.y === y && own.radius === radius;
  });
}

/** Refuses rules that would let a radar post events, with their positions, from the whole map. */
export function checkStaysInCircle(
  feedName: string,
  { conditions, logic }: Pick<Filter, "conditions" | "logic">,
): void {
  if (!conditions.some(isCircleRule)) {
    throw new UserError(
      `A filter from the feed "${feedName}" needs a circle, or it would reveal every player on the map. Give it a rule such as ${ANY_POSITION_FIELD} within 4612, 10318, 200, or delete the filter.`,
      "INVALID_CONDITION",
      ["conditions"],
    );
  }
  if (logic === "OR" && !conditions.every(isCircleRule)) {
    throw new UserError(
      `With OR, a filter from the feed "${feedName}" would also post events outside its circle. Use AND, or only "within" rules.`,
      "INVALID_CONDITION",
      ["logic"],
    );
  }
}

function isCircleRule({ operator }: Condition): boolean {
  return operator === "within";
}
