// The line for a goal, and its Run and Live controls.

import { setDiagnostics } from "@codemirror/lint";
import { EditorView, keymap, placeholder } from "@codemirror/view";
import { showAnswers, showFailure, showLive } from "./answers";
import { Failure, type Predicate } from "./api";
import { byId } from "./dom";
import { editing, marks } from "./editor";

/** Returns a function that asks a goal as if it had been typed. */
export function startGoal(
  predicates: () => Predicate[],
  onAnswered: () => void,
): (goal: string) => void {
  const button = byId("run");
  const live = byId<HTMLInputElement>("live");
  let current = new AbortController();
  let isWaiting = false;

  const wait = (waiting: boolean) => {
    isWaiting = waiting;
    button.textContent = waiting ? "Stop" : "Run";
    if (!waiting) onAnswered();
  };

  async function run(): Promise<void> {
    const { doc } = view.state;
    const goal = doc.toString();
    if (!goal.trim()) return;
    current.abort();
    const own = new AbortController();
    current = own;
    view.dispatch(setDiagnostics(view.state, []));
    wait(true);
    try {
      await (live.checked ? showLive : showAnswers)(goal, own.signal, () => wait(false));
    } catch (error) {
      if (current !== own) return;
      const failure = Failure.of(error);
      wait(false);
      showFailure(failure);
      if (view.state.doc === doc)
        view.dispatch(setDiagnostics(view.state, marks(doc, failure.diagnostics)));
    }
  }

  const view: EditorView = new EditorView({
    parent: byId("goal-editor"),
    extensions: [
      keymap.of([{ key: "Enter", run: () => Boolean(run()) }]),
      editing("Goal", predicates),
      placeholder("needs(app, X)"),
    ],
  });
  button.addEventListener("click", () => (isWaiting ? current.abort() : run()));
  live.addEventListener("change", run);
  view.focus();
  return (goal) => {
    view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: goal } });
    run();
  };
}
