import { z } from "zod";
import type { PageRequest } from "../../../storage/sql/paging.js";

const MAX_PAGE_SIZE = 100;
const COUNT_HINT = "Give a whole number from 1.";

const count = z.coerce.number(COUNT_HINT).int(COUNT_HINT).min(1, COUNT_HINT);

export const pageQuery = z.object({
  page: count.max(1_000_000).default(1),
  pageSize: count
    .transform((size) => Math.min(size, MAX_PAGE_SIZE))
    .default(20)
    .describe(`At most ${MAX_PAGE_SIZE}`),
});
type PageQuery = z.output<typeof pageQuery>;

export function pageOf<Item extends z.ZodType>(item: Item) {
  return z.object({
    data: z.array(item),
    pagination: z.object({ total: z.number(), page: z.number(), pageSize: z.number() }),
  });
}

export function windowOf({ page, pageSize }: PageQuery): Required<PageRequest> {
  return { limit: pageSize, offset: (page - 1) * pageSize };
}

export function asPage<Item>(
  data: Item[],
  total: number,
  { page, pageSize }: PageQuery,
): { data: Item[]; pagination: PageQuery & { total: number } } {
  return { data, pagination: { total, page, pageSize } };
}

export const namedPageQuery = pageQuery.extend({
  search: z.string().optional().describe("A part of the name, in any letter case"),
});

export function pageByName<Item extends { name: string }, View>(
  items: readonly Item[],
  query: z.output<typeof namedPageQuery>,
  view: (item: Item) => View,
): ReturnType<typeof asPage<View>> {
  const wanted = query.search?.toLowerCase() ?? "";
  const found = items.filter(({ name }) => name.toLowerCase().includes(wanted));
  const { limit, offset } = windowOf(query);
  return asPage(found.slice(offset, offset + limit).map(view), found.length, query);
}
