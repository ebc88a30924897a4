// Takes the picture in docs/console.png, from the permissions example.

import { readFileSync } from "node:fs";
import { launch, serve } from "./tests/fixture.js";

const example = readFileSync("../examples/permissions.pl", "utf8");
const program = example.slice(example.indexOf("in_group("), example.indexOf("\n?-"));
const [server, browser] = [await serve(""), await launch()];
try {
  const colorScheme = process.argv[3] ?? "light";
  const page = await browser.newPage({ viewport: { width: 1360, height: 860 }, colorScheme });
  await page.addInitScript((text) => localStorage.setItem("entail.program", text), program);
  await page.goto(server.url);
  await page.click("#load");
  await page.locator("#load-status", { hasText: "loaded" }).waitFor();
  await page.getByRole("textbox", { name: "Goal" }).fill("can_read(ann, Item)");
  await page.click("#run");
  await page.locator("#answers tr", { hasText: "server" }).getByRole("button").click();
  await page.locator("#proof-tree details").first().waitFor();
  await page.locator(".node.valid").first().waitFor();
  server.run("assertz(contains(keys, backup))");
  await page.locator(".node.invalid").first().waitFor();
  await page.screenshot({ path: process.argv[2] ?? "../docs/console.png" });
} finally {
  server.stop();
  await browser.close();
}
