import { MemoryBudget } from "../../lib/concurrency/memory-budget.js";

/** A file takes many times its size while it is read and applied, or written, so few do at once. */
export const fileMemoryBudget = new MemoryBudget();
