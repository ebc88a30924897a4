import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { launch, open } from "./fixture.js";

const REACH = `reach(X, Y) :- edge(X, Y).
reach(X, Y) :- edge(X, Z), reach(Z, Y).
edge(a, b). edge(b, c). edge(x, y).`;

const browser = await launch();
after(() => browser.close());

test("the editor highlights, marks an error in place, and loads in place of its last text", async (t) => {
  const { page, see, ask } = await open(t, browser, "");
  const editor = page.getByRole("textbox", { name: "Program" });
  await editor.fill("p('𝄞', Any) :- q(Any oops).");
  await see(".cm-lintRange-error", /^oops$/);
  const colour = (text) =>
    editor
      .getByText(text, { exact: true })
      .first()
      .evaluate((it) => getComputedStyle(it).color);
  assert.notEqual(await colour("Any"), await colour("p"));
  for (const text of ["p(1). p(2).", "p(123456789012345678901234567890)."]) {
    await editor.fill(text);
    await page.click("#load");
    await see("#load-status", "loaded");
  }
  await ask("p(X)");
  await see("#summary", "1 answer");
  await see("#answers td", "123456789012345678901234567890");
  await ask("p(X");
  await see("#answers", "syntax_error");
});

test("columns and prefixes are known to the editor and the answers", async (t) => {
  const program = `:- rdf_prefix(ex, 'http://e/'). :- relation(pet(name: atom, age: integer)).
    pet(ex:rex, 3).`;
  const { page, see, ask } = await open(t, browser, program);
  await page.getByRole("textbox", { name: "Program" }).fill("p(N) :- pet{name: N, age: Lone}.");
  await see(".cm-lintRange-warning", /^Lone$/);
  await ask("pet{name: N}");
  await see("#answers td", /^ex:rex$/);
  await page.getByRole("button", { name: "why" }).click();
  await see("#proof-tree", "pet(ex:rex,3)");
  await ask("pet{name: N}, pet{age: N}");
  await see("#answers .warning", "never unify");
});

test("a fact that contains <script> is only ever text", async (t) => {
  const markup = "<script>window.ran = 1</script><img src=x onerror=window.ran=1>";
  const program = `:- table t/1. t(X) :- '${markup}'(X). '${markup}'('${markup}').`;
  const { page, see, ask } = await open(t, browser, program);
  await see("#predicates", markup);
  await ask(`t(X), t(X), write(X)`);
  await see("#answers td", markup);
  await see("#answers pre", markup);
  await see("#graph .node.table", "t('<script>");
  await ask("t(X)");
  await page.locator("#answers pre").waitFor({ state: "detached" });
  await page.getByRole("button", { name: "why" }).click();
  await see("#proof-tree", markup);
  await ask(`throw('${markup}')`);
  await see("#answers .bad", markup);
  assert.equal(await page.locator("main script, main img[src=x]").count(), 0);
  assert.equal(await page.evaluate("window.ran"), undefined);
});

test("pages are of one revision, and a live goal follows updates", async (t) => {
  const { page, see, ask, run } = await open(
    t,
    browser,
    ":- forall(between(1, 150, N), assertz(n(N))).",
  );
  await see("#predicates tr", /n\/1\s*150/);
  await ask("n(N)");
  await see("#summary", "1–100 of 150");
  run("n(N), N > 2, retract(n(N))");
  await page.click("#next");
  await see("#summary", "101–150 of 150");
  await page.check("#live");
  await see("#summary", "2 answers · live");
  run("retract(n(1)), assertz((n(maybe) :- undefined))");
  await see("#answers tr.added.undefined", "maybe");
  assert.deepEqual(await page.locator("#answers td:first-child").allTextContents(), ["2", "maybe"]);
});

test("a proof is a tree, and a goal can be stopped", async (t) => {
  const { page, see, ask, run } = await open(t, browser, REACH);
  await ask("reach(a, To)");
  await page.locator("#answers tr", { hasText: /^c/ }).getByRole("button").click();
  await see("#proof-tree details details .leaf", "edge(b,c)fact");
  await ask("reach(c, a)");
  await page.getByRole("button", { name: "why not" }).click();
  await see("#proof-tree .false", "edge(c,a)");
  await ask("repeat, fail");
  await page.getByRole("button", { name: "Stop" }).click();
  await see("#answers", "stopped");
  assert.equal(run("edge(a, b)"), "true\n");
});

test("the graph shows an update invalidate tables, and a query repair them", async (t) => {
  const { see, ask, run } = await open(t, browser, REACH);
  await ask("reach(a, To) ; reach(x, To)");
  await see(".node.valid", "reach(a,");
  await see(".node.clauses", "edge/2");
  run("assertz(edge(c, d))");
  await see(".node.invalid", "reach(a,");
  await see(".node.valid", "reach(x,");
  await ask("reach(a, To)");
  await see(".node.repaired", /reach\(a,.*3 answers/);
});

test("many tables are one group, which opens onto its first few", async (t) => {
  const program = ":- table t/1. :- dynamic f/1. t(N) :- \\+ f(N).";
  const { page, see, run } = await open(t, browser, program);
  run("forall(between(1, 20000, _N), t(_N)), assertz(f(2)), assertz(f(20000))");
  await see(".node.group.invalid", "20,000 tables, 2 invalid");
  await page.click(".node.group");
  await see(".node.group", "19,976 more tables, 1 invalid");
  assert.equal(await page.locator(".node.table").count(), 24);
});

test("a token is asked for until it is right", async (t) => {
  const folder = mkdtempSync(join(tmpdir(), "entail-"));
  t.after(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "tokens"), "read ann 0123456789abcdef\n");
  const { page, see, ask } = await open(t, browser, "p(1).", [
    "--tokens-file",
    join(folder, "tokens"),
  ]);
  await page.fill("#token", "wrong");
  await page.press("#token", "Enter");
  await see("#sign-in[open]", "not one of this server's");
  await page.fill("#token", "0123456789abcdef");
  await page.press("#token", "Enter");
  await see("#predicates", "p/1");
  await ask("assertz(p(2))");
  await see("#answers", "permission_error");
});

test("a page of another origin cannot update", async (t) => {
  const { url, run } = await open(t, browser, ":- dynamic p/0.");
  const site = createServer((_, response) => response.end("another site"));
  await new Promise((resolve) => site.listen(0, "127.0.0.1", resolve));
  const other = await browser.newPage();
  t.after(() => other.close().then(() => site.close()));
  await other.goto(`http://127.0.0.1:${site.address().port}`);
  const outcomes = await other.evaluate((url) => {
    const request = {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: '{"updates": [{"assert": "p"}]}',
    };
    const tries = ["cors", "no-cors"].map((mode) =>
      fetch(`${url}/v1/update`, { ...request, mode }),
    );
    return Promise.allSettled(tries).then((all) => all.map((it) => it.status));
  }, url);
  assert.equal(outcomes[0], "rejected");
  assert.equal(run("p"), "false\n");
});
