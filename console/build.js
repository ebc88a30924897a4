// Builds the bundle that the `entail-http` crate carries. With --check it only compares that.

import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { build } from "esbuild";

const OUT = "../http/assets";

const { outputFiles } = await build({
  entryPoints: ["src/console.ts", "src/console.css"],
  outdir: OUT,
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2023",
  legalComments: "none",
  banner: {
    js: "// Built from console/ by `npm run build`. The libraries' licences are in licenses.txt.",
  },
  write: false,
});

// From the lock file, since one library may come with another already bundled in.
const { packages } = JSON.parse(readFileSync("package-lock.json", "utf8"));
const licences = Object.entries(packages)
  .filter(([path, { dev }]) => path && !dev)
  .map(([path, { version }]) => {
    const file = readdirSync(path).find((name) => /^licen[cs]e/i.test(name));
    return `${path.split("node_modules/").pop()} ${version}\n\n${readFileSync(`${path}/${file}`, "utf8").trim()}\n`;
  });

const files = [
  ...outputFiles.map(({ path, text }) => [basename(path), text]),
  ...["index.html", "icon.svg"].map((name) => [name, readFileSync(`src/${name}`, "utf8")]),
  ["licenses.txt", licences.join(`\n${"-".repeat(80)}\n\n`)],
];

mkdirSync(OUT, { recursive: true });
for (const [name, text] of files) {
  const path = `${OUT}/${name}`;
  if (!process.argv.includes("--check")) {
    writeFileSync(path, text);
  } else if (!existsSync(path) || readFileSync(path, "utf8") !== text) {
    console.error(`${path} does not match its sources; run \`npm run build\` in console/`);
    process.exitCode = 1;
  }
}
