// The program's editor. It opens the server's sources, and a load replaces only the text that was opened
// unless the user says otherwise.

import { linter, lintGutter, setDiagnostics } from "@codemirror/lint";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { call, Failure, type Place, type Predicate, type Source } from "./api";
import { byId, choose, counted, html } from "./dom";
import { editing, marks } from "./editor";

/** Edits that are not loaded yet, and the source that they began from. */
const DRAFT = "entail.program";
const DRAFT_BASE = "entail.source";
const EXAMPLE = `% Load this, or your own rules, and ask: needs(app, X)
needs(A, B) :- imports(A, B).
needs(A, C) :- imports(A, B), needs(B, C).

imports(app, http).
imports(app, log).
imports(http, tls).
`;

/** Returns a function that shows the server's latest sources. */
export function startProgram(
  predicates: () => Predicate[],
  onLoaded: () => void,
): (sources: string[]) => void {
  const [name, list] = [byId<HTMLInputElement>("source-name"), byId<HTMLSelectElement>("sources")];
  const say = (text: string, tone: string) =>
    Object.assign(byId("load-status"), { textContent: text, className: `grow ${tone}` });
  // An empty digest means that the server had no such source.
  let base: Source = JSON.parse(
    localStorage.getItem(DRAFT_BASE) ?? '{"name":"console","digest":""}',
  );
  const draft = localStorage.getItem(DRAFT);
  let isEdited = draft !== null;
  let listed: string | undefined;
  name.value = base.name;

  function settle(source: Source, edited: boolean): void {
    [base, isEdited] = [source, edited];
    localStorage.setItem(DRAFT_BASE, JSON.stringify(base));
    if (edited) localStorage.setItem(DRAFT, view.state.doc.toString());
    else localStorage.removeItem(DRAFT);
  }

  async function open(source: string, isAsked: boolean): Promise<void> {
    const { doc } = view.state;
    try {
      const { text, digest } = await call("source", { name: source });
      if (view.state.doc !== doc) return;
      if (text === null) {
        if (isAsked) say(`the server does not keep the text of ${source}`, "warning");
        return;
      }
      view.dispatch({ changes: { from: 0, to: doc.length, insert: text } });
      name.value = source;
      settle({ name: source, digest }, false);
      say(`opened ${source}`, "faint");
    } catch (error) {
      say(Failure.of(error).message, "bad");
    }
  }

  /** The digest of the source that is in the way, if the user wants it replaced. */
  async function askToReplace(source: string, why: string): Promise<string | undefined> {
    const digest = await call("source", { name: source }).then(
      (it) => it.digest,
      (error) => (Failure.of(error).kind === "existence_error" ? "" : Promise.reject(error)),
    );
    const detail = `On the server, ${why}. Loading takes back all that it has now.`;
    return (await choose(`Replace ${source}?`, detail, ["Cancel", "Replace"])) === 1
      ? digest
      : undefined;
  }

  async function load(): Promise<void> {
    const [{ doc }, source] = [view.state, name.value];
    const send = (digest: string) => call("load", { name: source, digest, text: doc.toString() });
    let places: Place[] = [];
    say("loading…", "faint");
    try {
      const loaded = await send(source === base.name ? base.digest : "").catch(async (error) => {
        const { kind, message } = Failure.of(error);
        if (kind !== "precondition_failed") throw error;
        const digest = await askToReplace(source, message);
        return digest === undefined ? undefined : send(digest);
      });
      if (!loaded) return void say("nothing was changed", "faint");
      settle({ name: source, digest: loaded.digest }, view.state.doc !== doc);
      places = loaded.diagnostics;
      const warned = places.length ? `, with ${counted(places.length, "warning")}` : "";
      const summary = `${counted(loaded.clauses, "clause")} loaded${warned}`;
      say(`${summary} ${loaded.output.slice(0, 200)}`, warned ? "warning" : "faint");
      onLoaded();
    } catch (error) {
      const { message, diagnostics } = Failure.of(error);
      const [first] = diagnostics;
      say(first ? `line ${first.line}: ${first.message}` : message, "bad");
      places = diagnostics;
    }
    if (view.state.doc === doc) view.dispatch(setDiagnostics(view.state, marks(doc, places)));
  }

  async function check({ state: { doc } }: EditorView) {
    const checked = await call("check", { text: doc.toString() }).catch(() => undefined);
    return marks(doc, checked?.diagnostics ?? []);
  }

  if (!isEdited) base = { ...base, digest: "" };
  const view: EditorView = new EditorView({
    parent: byId("program-editor"),
    doc: draft ?? EXAMPLE,
    extensions: [
      keymap.of([{ key: "Mod-Enter", run: () => Boolean(load()) }]),
      editing("Program", predicates),
      lineNumbers(),
      lintGutter(),
      linter(check, { delay: 500 }),
      EditorView.updateListener.of(({ docChanged }) => {
        if (!docChanged) return;
        say("", "faint");
        settle(base, true);
      }),
    ],
  });
  byId("load").addEventListener("click", load);
  list.addEventListener("change", async () => {
    const source = list.value;
    list.selectedIndex = 0;
    const detail = "The editor has changes that are not loaded.";
    if (isEdited && (await choose(`Open ${source}?`, detail, ["Cancel", "Discard them"])) !== 1)
      return;
    await open(source, true);
  });

  return (sources) => {
    const names = sources.filter((it) => !/^library\(.*\)$/.test(it));
    if (listed === JSON.stringify(names)) return;
    const first = names.includes(base.name) ? base.name : names[0];
    if (listed === undefined && !isEdited && first !== undefined) open(first, false);
    listed = JSON.stringify(names);
    const options = names.map((it) => Object.assign(html("option", "", it), { value: it }));
    list.replaceChildren(Object.assign(html("option", "", "Open…"), { hidden: true }), ...options);
    list.disabled = !names.length;
  };
}
