import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    // Each test file also runs the built program, and Discord's three seconds do not stretch.
    maxWorkers: 2,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 15_000, interval: 25 } },
    projects: [
      {
        extends: true,
        test: { name: "unit", include: ["test/**/*.test.ts"], exclude: ["test/system/**"] },
      },
      {
        extends: true,
        test: {
          name: "system",
          // Compiling sqlite3 for one file would starve the servers of another.
          fileParallelism: false,
          include: ["test/system/**/*.test.ts"],
          testTimeout: 180_000,
          hookTimeout: 180_000,
        },
      },
    ],
  },
});
