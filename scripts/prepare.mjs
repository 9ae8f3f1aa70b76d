// Runs after npm install in a clone, and when npm packs or installs from a git URL.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

// That option of a global install is an error in a local one.
const env = { ...process.env, npm_config_allow_scripts: undefined };
const run = (command) => execSync(command, { stdio: "inherit", env });

// For a global install from git, npm leaves out the build tools. Without --install-links it also
// ends with a link to a folder that it has deleted.
if (!existsSync("node_modules/typescript")) {
  if (process.env.npm_config_global && !process.env.npm_config_install_links) {
    console.error("To install Relay globally from git, add --install-links.");
    process.exit(1);
  }
  run("npm install --global=false --prefix=. --include=dev --ignore-scripts");
}
run("npm run build --global=false --prefix=.");
