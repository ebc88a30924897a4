import assert from "node:assert/strict";
import { after, test } from "node:test";
import { launch, open } from "./fixture.js";

const browser = await launch();
after(() => browser.close());

const editorOf = (page) => page.getByRole("textbox", { name: "Program" });

test("a new browser opens the server's source, and loads it back unchanged", async (t) => {
  const { page, see, run } = await open(t, browser, "% Mine.\np(1).");
  await see("#program-editor", "% Mine.");
  await page.click("#load");
  await see("#load-status", "1 clause loaded");
  assert.equal(run("p(X)"), "X = 1\n% 1 answer\n");
});

test("a source that was not opened, or has changed since, is replaced only when asked", async (t) => {
  const { page, see, run, load } = await open(t, browser, "");
  load("policy", "p(theirs).");
  await page.fill("#source-name", "policy");
  await editorOf(page).fill("p(mine).");
  await page.click("#load");
  await see("dialog[open]", "exists already");
  await page.keyboard.press("Enter");
  await see("#load-status", "nothing was changed");
  assert.equal(run("p(theirs)"), "true\n");

  await page.selectOption("#sources", "policy");
  await page.getByRole("button", { name: "Discard them" }).click();
  await see("#program-editor", "p(theirs).");
  load("policy", "p(newer).");
  await editorOf(page).fill("p(mine).");
  await page.reload();
  await see("#program-editor", "p(mine).");
  await page.click("#load");
  await see("dialog[open]", "has been changed");
  assert.equal(run("p(newer)"), "true\n");
  await page.getByRole("button", { name: "Replace" }).click();
  await see("#load-status", "loaded");
  assert.equal(run("p(X)"), "X = mine\n% 1 answer\n");
});

test("a source whose text is not kept says so", async (t) => {
  const { page, see, load } = await open(t, browser, "");
  load("large", `p. ${"%".repeat(1 << 20)}`);
  await page.selectOption("#sources", "large");
  await see("#load-status", "does not keep the text of large");
});
