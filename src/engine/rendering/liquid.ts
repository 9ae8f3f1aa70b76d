import {
  CaptureTag,
  Context,
  Drop,
  type Emitter,
  Liquid,
  Output,
  Parser,
  RawTag,
  type Template,
  type TopLevelToken,
  TypeGuards,
  toValue,
  toValueSync,
} from "liquidjs";
import { isJsonObject, type Json, type JsonObject, stringifyJson } from "../../lib/json.js";
import { parseTime } from "../../lib/time/parse-time.js";
import { chargeCpu, hasCpuBudget } from "../../lib/workers/cpu-budget.js";
import { keysAlong } from "../matching/paths.js";
import { Fragment, type FragmentPiece } from "./fragment.js";

export const FILE_TAGS = ["include", "render", "layout", "block"];

const TEXT_FILTERS = ["append", "prepend", "truncate", "truncatewords", "upcase", "downcase"];
const DATE_FILTERS = [
  "date",
  "date_to_xmlschema",
  "date_to_rfc822",
  "date_to_string",
  "date_to_long_string",
];

/** A `capture` tag whose variable keeps the template's markdown apart from the event's values. */
class FragmentCapture extends CaptureTag {
  override *render(context: Context): Generator<unknown, void, string> {
    const fragment = new Fragment();
    yield this.liquid.renderer.renderTemplates(this.templates, context, fragment);
    Object.assign(context.bottom(), { [this.variable]: fragment });
  }
}

/**
 * Marks the template's literal text, and passes values to the output before Liquid stringifies
 * them.
 */
class FragmentParser extends Parser {
  override parseToken(
    token: TopLevelToken,
    rest: TopLevelToken[],
  ): ReturnType<Parser["parseToken"]> {
    const template = super.parseToken(token, rest);
    if (template instanceof Output) {
      return Object.assign(template, {
        *render(context: Context, emitter: Emitter): Generator<unknown, void, unknown> {
          emitter.write(yield template.value.value(context, false));
        },
      });
    }
    if (TypeGuards.isHTMLToken(token)) return asLiteral(template, token.getContent());
    return template instanceof RawTag ? asLiteral(template, template.render()) : template;
  }
}

function asLiteral<Node extends object>(template: Node, markdown: string): Node {
  const fragment = Fragment.literal(markdown);
  return Object.assign(template, { render: () => fragment });
}

/** Reads a payload as rules do: keys may have dots, and integers keep every digit. */
class PayloadContext extends Context {
  /** A variable such as `event` must not hide a payload's key such as "event.name". */
  override _get(path: Parameters<Context["_get"]>[0]): unknown {
    const hasDottedKey = path.length > 1 && Object.hasOwn(this.globals, path.join("."));
    return super._get(path) ?? (hasDottedKey ? this._getFromScope(this.globals, path) : undefined);
  }

  override _getFromScope(
    ...[scope, path, isStrict]: Parameters<Context["_getFromScope"]>
  ): unknown {
    const value = super._getFromScope(scope, path, isStrict);
    if (value !== undefined && value !== null) return value;
    const steps =
      typeof path === "string" ? path.split(".") : path.map((step) => String(toValue(step)));
    const keys = keysAlong(scope as Json, steps);
    return keys.length < steps.length ? super._getFromScope(scope, keys, isStrict) : value;
  }

  /** Liquid does not support bigints. As strings they print and compare with every digit. */
  override readProperty(...property: Parameters<Context["readProperty"]>): unknown {
    const value: unknown = super.readProperty(...property);
    // Charge for the value's whole size, because a filter may traverse all of it.
    if (hasCpuBudget()) chargeCpu(50 + costOf(value));
    return typeof value === "bigint" ? String(value) : value;
  }
}

const costs = new WeakMap<object, number>();

function costOf(value: unknown): number {
  if (typeof value === "string") return value.length;
  if (typeof value !== "object" || value === null || value instanceof Drop) return 0;
  const cost =
    costs.get(value) ?? Object.values(value).reduce((sum, it) => sum + 20 + costOf(it), 0);
  costs.set(value, cost);
  return cost;
}

/** Liquid checks its limits before each tag and each allocation. Those checks also charge CPU. */
function chargeCpuOnLimitChecks({ renderLimit, memoryLimit }: Context): void {
  const [check, use] = [renderLimit.check.bind(renderLimit), memoryLimit.use.bind(memoryLimit)];
  renderLimit.check = (now) => {
    chargeCpu(200);
    check(now);
  };
  memoryLimit.use = (count) => {
    chargeCpu(20 * Math.max(0, count || 0));
    use(count);
  };
}

function createEngine(): Liquid {
  const engine = new Liquid({
    strictFilters: true,
    ownPropertyOnly: true,
    // An empty set of named templates takes the place of the file system.
    templates: {},
    timezoneOffset: 0,
    locale: "en-US",
    parseLimit: 10_000,
    renderLimit: 100,
    memoryLimit: 2_000_000,
  });
  for (const name of FILE_TAGS) delete engine.tags[name];
  engine.registerTag("capture", FragmentCapture);
  for (const name of ["json", "jsonify", "inspect"]) {
    engine.registerFilter(name, function (value: unknown, indent?: number) {
      const json = stringifyJson(toValue(value) ?? null, indent);
      this.context.memoryLimit.use(json.length);
      return json;
    });
  }
  for (const name of TEXT_FILTERS) readObjectsAsJson(engine, name);
  for (const name of DATE_FILTERS) readTimesAsUtc(engine, name);
  return engine;
}

/** Makes a date filter read a time without a zone as UTC, instead of in the machine's zone. */
function readTimesAsUtc(engine: Liquid, name: string): void {
  const filter = engine.filters[name];
  if (typeof filter !== "function") return;
  engine.registerFilter(name, function (input: unknown, ...rest: unknown[]) {
    const value: unknown = toValue(input);
    // Liquid reads digits alone as seconds.
    const time = typeof value === "string" && /\D/.test(value) ? parseTime(value) : undefined;
    return filter.call(this, time === undefined ? value : new Date(time), ...rest);
  });
}

/** Makes a text filter see an object as JSON instead of "[object Object]". */
function readObjectsAsJson(engine: Liquid, name: string): void {
  const filter = engine.filters[name];
  if (typeof filter !== "function") return;
  engine.registerFilter(name, function (...inputs: unknown[]) {
    const [value, ...rest] = inputs
      .map(toValue)
      .map((it) => (isJsonObject(it) ? stringifyJson(it) : it));
    return filter.call(this, value, ...rest);
  });
}

export const liquid = createEngine();

export function parseLiquid(source: string): Template[] {
  return new FragmentParser(liquid).parse(source);
}

/** Renders parsed templates. `variables` take precedence over `fields`, and neither is modified. */
export function runLiquid(
  templates: Template[],
  variables: JsonObject,
  fields: JsonObject,
): readonly FragmentPiece[] {
  const scope = Object.assign(Object.create(null), variables);
  const options = { sync: true, globals: fields };
  const context = new PayloadContext(scope, liquid.options, options, { liquid });
  chargeCpuOnLimitChecks(context);
  const output = new Fragment();
  toValueSync(liquid.renderer.renderTemplates(templates, context, output));
  return Fragment.piecesOf(output);
}
