import { MemoryBudget } from "../../lib/concurrency/memory-budget.js";

/**
 * Limits concurrent imports and exports, because each takes many times the file's size in memory.
 */
export const fileMemoryBudget = new MemoryBudget();
