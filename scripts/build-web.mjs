import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const PACKAGE_FOLDER = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/;

/** Bundles the dashboard into `folder`, with the licence of every library that went into it. */
export async function buildWeb(folder) {
  const { metafile } = await build({
    entryPoints: { app: "web/main.ts", style: "web/styles/index.css", logo: "web/logo.svg" },
    outdir: `${folder}/assets`,
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2023",
    loader: { ".svg": "copy" },
    alias: { "lit/directives/style-map.js": "./web/parts/style-map.ts" },
    banner: { js: "/*! The licences of the bundled libraries are in licenses.txt. */" },
    metafile: true,
  });
  copyFileSync("web/index.html", `${folder}/index.html`);

  const packages = Object.keys(metafile.inputs).flatMap((path) => PACKAGE_FOLDER.exec(path) ?? []);
  const notices = [...new Set(packages)].sort().map(noticeOf);
  writeFileSync(`${folder}/assets/licenses.txt`, notices.join(`\n\n${"-".repeat(72)}\n\n`));
}

function noticeOf(folder) {
  const read = (file) => readFileSync(`${folder}/${file}`, "utf8").trim();
  const { name, version, license, author, homepage } = JSON.parse(read("package.json"));
  const texts = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  const heading = [`${name} ${version} (${license})`, author?.name ?? author, homepage];
  return [heading.filter(Boolean).join("\n"), ...texts.map(read)].join("\n\n");
}
