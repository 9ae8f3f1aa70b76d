export const TIME_LIMIT_MS = 1000;
export const MEMORY_LIMIT_MB = 64;
export const STACK_LIMIT_KB = 256;
export const OUTPUT_LIMIT_CHARACTERS = 1_000_000;
