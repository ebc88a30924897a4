// The program's editor. Loading replaces the source of the same name on the server.

import { linter, lintGutter, setDiagnostics } from "@codemirror/lint";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { call, Failure, type Place, type Predicate } from "./api";
import { byId, counted } from "./dom";
import { editing, marks } from "./editor";

const DRAFT = "entail.program";
const EXAMPLE = `% Load this, or your own rules, and ask: needs(app, X)
needs(A, B) :- imports(A, B).
needs(A, C) :- imports(A, B), needs(B, C).

imports(app, http).
imports(app, log).
imports(http, tls).
`;

export function startProgram(predicates: () => Predicate[], onLoaded: () => void): void {
  const status = byId("load-status");
  const say = (text: string, tone: string) => {
    status.textContent = text;
    status.className = `grow ${tone}`;
  };

  async function check({ state: { doc } }: EditorView) {
    const checked = await call("check", { text: doc.toString() }).catch(() => undefined);
    return marks(doc, checked?.diagnostics ?? []);
  }

  async function load(): Promise<void> {
    const { doc } = view.state;
    let places: Place[];
    say("loading…", "faint");
    try {
      const name = byId<HTMLInputElement>("source-name").value;
      const loaded = await call("load", { name, text: doc.toString() });
      say(`${counted(loaded.clauses, "clause")} loaded ${loaded.output.slice(0, 200)}`, "faint");
      places = loaded.diagnostics;
      onLoaded();
    } catch (error) {
      const { message, diagnostics } = Failure.of(error);
      const [first] = diagnostics;
      say(first ? `line ${first.line}: ${first.message}` : message, "bad");
      places = diagnostics;
    }
    if (view.state.doc === doc) view.dispatch(setDiagnostics(view.state, marks(doc, places)));
  }

  const view: EditorView = new EditorView({
    parent: byId("program-editor"),
    doc: localStorage.getItem(DRAFT) ?? EXAMPLE,
    extensions: [
      keymap.of([{ key: "Mod-Enter", run: () => Boolean(load()) }]),
      editing("Program", predicates),
      lineNumbers(),
      lintGutter(),
      linter(check, { delay: 500 }),
      EditorView.updateListener.of(({ docChanged, state }) => {
        if (!docChanged) return;
        say("", "faint");
        localStorage.setItem(DRAFT, state.doc.toString());
      }),
    ],
  });
  byId("load").addEventListener("click", load);
}
