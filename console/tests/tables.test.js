import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { launch, open } from "./fixture.js";

const browser = await launch();
after(() => browser.close());

const column = (page, number = 1) =>
  page.locator(`#answers td:nth-child(${number})`).allTextContents();

async function drop(page, name, bytes) {
  const dataTransfer = await page.evaluateHandle(
    ([name, bytes]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(bytes)], name));
      return transfer;
    },
    [name, [...Buffer.from(bytes)]],
  );
  await page.dispatchEvent("#program-editor .cm-content", "drop", { dataTransfer });
}

async function downloaded(page, button) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.click(button)]);
  return [file.suggestedFilename(), readFileSync(await file.path(), "utf8")];
}

test("a dropped file becomes a wide table that scrolls, under its columns' names", async (t) => {
  const { page, see } = await open(t, browser, "");
  const names = ["order no.", "größe", ...Array.from({ length: 14 }, (_, at) => `amount_${at}`)];
  const text = `\uFEFF${names.join(";")}\r\n${names.map((_, at) => 123456789 + at).join(";")}\r\n`;
  await drop(page, "Big Sales.csv", Buffer.from(text, "utf16le"));
  await page.fill("#import-missing", "123456790");
  await page.click("#import-start");
  await see("#import-status", "1 row into big_sales/16");
  await page.getByRole("button", { name: "Done" }).click();
  await see("#answers td", "123456804");
  assert.deepEqual(await page.locator("#answers th button").allTextContents(), names);
  assert.deepEqual(await column(page, 2), ["''"]);
  const { lines, scrolls } = await page.locator("#answers").evaluate((it) => ({
    lines: [...it.querySelectorAll(".value")].map((cell) => Math.round(cell.offsetHeight / 19)),
    scrolls: it.scrollWidth > it.clientWidth,
  }));
  assert.deepEqual([new Set(lines), scrolls], [new Set([1]), true]);
  assert.equal(await page.getByRole("textbox", { name: "Program" }).innerText(), "\n");
});

test("a bad file names its line and adds nothing, and a good one can replace", async (t) => {
  const { page, see, run } = await open(t, browser, ":- relation(n(n: integer)). n(0).");
  await drop(page, "n.csv", "n\n1\nmany\n");
  await page.click("#import-start");
  await see("#import-status.bad", "n.csv:3");
  await page.getByRole("button", { name: "Cancel" }).click();
  assert.equal(run("n(X)"), "X = 0\n% 1 answer\n");
  const file = { name: "other.jsonl", mimeType: "text/plain", buffer: Buffer.from('{"n": 2}\n') };
  await page.setInputFiles("#import-files", file);
  await page.fill("#import-name", "n");
  await page.check("#import-replace");
  await page.click("#import-start");
  await see("#import-status", "1 row into n/1");
  assert.equal(run("n(X)"), "X = 2\n% 1 answer\n");
});

test("a heading sorts all the answers, and not only their page", async (t) => {
  const { page, see, ask, run } = await open(t, browser, "p(b). p('A b'). p(10). p(9.5). p(-20).");
  await ask("between(1, 250, N)");
  await see("#summary", "1–100 of 250");
  await page.click("#answers th button");
  await page.click("#answers th[aria-sort=ascending] button");
  await see("#answers th[aria-sort=descending]", "N");
  assert.deepEqual((await column(page)).slice(0, 2), ["250", "249"]);
  await page.click("#next");
  await see("#summary", "101–200");
  assert.equal((await column(page))[0], "150");

  await page.check("#live");
  await ask("p(X)");
  await see("#summary", "5 answers · live");
  await page.click("#answers th button");
  run("assertz(p(0))");
  await see("#summary", "6 answers");
  assert.deepEqual(await column(page), ["-20", "0", "9.5", "10", "'A b'", "b"]);
});

test("a download has all the answers of the cursor's revision, and no formula", async (t) => {
  const program = `:- relation(p(id, 'full name')). p(0, '=1+1') :- undefined.
    :- forall(between(1, 150, N), assertz(p(N, 'Lee, Ann'))).`;
  const { page, see, run } = await open(t, browser, program);
  await page.getByRole("button", { name: "p/2" }).click();
  await see("#summary", "of 151");
  run("retract(p(1, _))");
  const [name, text] = await downloaded(page, "#csv");
  const lines = text.trimEnd().split("\n");
  assert.deepEqual(
    [name, lines.length, lines[0], lines[1], lines[151]],
    ["p.csv", 152, "id,full name,truth", '1,"Lee, Ann",true', "0,'=1+1,undefined"],
  );
  await page.check("#live");
  await see("#summary", "of 150 · live");
  const [, json] = await downloaded(page, "#jsonl");
  const last = JSON.parse(json.trimEnd().split("\n")[149]);
  assert.deepEqual(last, { id: 0, "full name": "=1+1", truth: "undefined" });
});

test("the address is a link to the goal, which cannot update", async (t) => {
  const { page, see, ask, run, url } = await open(t, browser, ":- dynamic p/1. p('a&b #1').");
  await ask("p(X), X \\== 'a+b'");
  await see("#summary", "1 answer");
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await page.click("#link");
  await see("#link", "Copied");
  const link = await page.evaluate("navigator.clipboard.readText()");
  await page.goto(`${url}/console/licenses.txt`);
  await page.goto(link);
  await see("#goal-editor", "p(X), X \\== 'a+b'");
  await see("#answers td", "a&b #1");
  await page.goto(`${url}/#goal=retractall(p(_))`);
  await see("#answers", "read-only");
  assert.equal(run("p(_)"), "true\n");
});

test("a plan shows its steps, and a profile the rows of each rule", async (t) => {
  const program =
    ":- datalog.\nr(X, Y) :- e(X, Y).\nr(X, Z) :- r(X, Y), e(Y, Z).\ne(1, 2). e(2, 3).";
  const { page, see } = await open(t, browser, program);
  await page.getByRole("textbox", { name: "Goal" }).fill("r(X, Y)");
  await page.click("#plan");
  await see("#plan-table td", /^Rule .*<stdin>:3/);
  await page.getByRole("button", { name: "profile it" }).click();
  await see("#plan-table", "Profile: 3 answers");
  await see("#plan-table th", "Rounds");
});

test("the graph leaves out internal predicates, and fits its panel", async (t) => {
  const chain = Array.from(
    { length: 30 },
    (_, at) => `:- table t${at}/1. t${at}(X) :- t${at + 1}(X).`,
  );
  const program = `${chain.join("\n")} :- table '$hidden'/1. t30(X) :- '$hidden'(X).
    '$hidden'(X) :- base(X). base(1).`;
  const { page, see, ask } = await open(t, browser, program);
  await page.check("#live");
  await ask("t0(X), X > 0");
  await see("#graph .node.clauses", "base/1");
  assert.doesNotMatch(await page.locator("#graph").textContent(), /\$/);
  assert.ok((await page.locator("#graph .edge").count()) >= 30);
  const overflow = () =>
    page
      .locator("#graph")
      .evaluate((it) => it.scrollWidth - it.clientWidth + it.scrollHeight - it.clientHeight);
  assert.equal(await overflow(), 0);
  await page.click("#zoom");
  assert.ok((await overflow()) > 0);
});
