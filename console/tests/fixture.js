// A real server on a free port, and a page of headless Chromium that shows its console.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const ENTAIL =
  process.env.ENTAIL ?? fileURLToPath(new URL("../../target/debug/entail", import.meta.url));

export function launch() {
  const executablePath =
    process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

export async function serve(program, flags = []) {
  const server = spawn(ENTAIL, ["serve", "--in-memory", "--listen", "127.0.0.1:0", ...flags, "-"]);
  server.stdin.end(program);
  for await (const line of createInterface(server.stderr)) {
    const url = line.match(/listening on (\S+)/)?.[1];
    if (!url) continue;
    server.stderr.resume();
    const run = (goal) =>
      execFileSync(ENTAIL, ["run", "--server", url, "-q", goal], { encoding: "utf8" });
    const load = (name, input) =>
      execFileSync(ENTAIL, ["load", "--server", url, "--name", name, "-"], {
        input,
        stdio: "pipe",
      });
    return { url, run, load, stop: () => server.kill() };
  }
  throw new Error("the server did not start");
}

/** At its end the test fails if the page threw, broke its own policy, or asked another host for anything. */
export async function open(t, browser, program, flags) {
  const server = await serve(program, flags);
  const page = await browser.newPage();
  const faults = [];
  t.after(async () => {
    await page.close();
    server.stop();
    assert.deepEqual(faults, []);
  });
  page.setDefaultTimeout(120_000);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (it) => it.text().includes("Content Security Policy") && faults.push(it.text()),
  );
  page.on("request", (it) => it.url().startsWith(server.url) || faults.push(it.url()));
  await page.goto(server.url);
  if (!flags) await page.locator("#load-status", { hasText: "opened" }).waitFor();
  return {
    ...server,
    page,
    see: (selector, text) => page.locator(selector, { hasText: text }).first().waitFor(),
    ask: async (goal) => {
      await page.getByRole("textbox", { name: "Goal" }).fill(goal);
      await page.click("#run");
    },
  };
}
