// The line for a goal, and its controls. The page's address holds the last goal, so it is a link to it.

import { setDiagnostics } from "@codemirror/lint";
import { EditorView, keymap, placeholder } from "@codemirror/view";
import { showAnswers, showLive } from "./answers";
import { Failure, type Predicate } from "./api";
import { headingsOf } from "./columns";
import { byId } from "./dom";
import { editing, marks } from "./editor";
import { showFailure } from "./page";
import { showPlan } from "./plan";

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

  /** Anyone can send a link, so its goal is read-only. */
  async function run(isFromLink = false): Promise<void> {
    const { doc } = view.state;
    const goal = doc.toString();
    if (!goal.trim()) return;
    current.abort();
    const own = new AbortController();
    current = own;
    view.dispatch(setDiagnostics(view.state, []));
    const link = new URLSearchParams({ goal, ...(live.checked && { live: "" }) });
    history.replaceState(null, "", `#${link}`);
    wait(true);
    try {
      await (live.checked ? showLive : showAnswers)({
        goal,
        isReadOnly: isFromLink,
        headings: (variables) => headingsOf(goal, variables, predicates()),
        signal: own.signal,
        onAnswered: () => wait(false),
      });
    } catch (error) {
      if (current !== own) return;
      const failure = Failure.of(error);
      wait(false);
      const mayUpdate = isFromLink && failure.kind === "permission_error";
      showFailure(failure, mayUpdate ? "The goal of a link is read-only. Run lets it update." : "");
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
  const type = (goal: string) =>
    view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: goal } });
  const followLink = () => {
    const link = new URLSearchParams(location.hash.slice(1));
    if (!link.has("goal")) return;
    live.checked = link.has("live");
    type(link.get("goal") ?? "");
    run(true);
  };
  live.addEventListener("change", () => run());
  byId("plan").addEventListener("click", () => showPlan(view.state.doc.toString(), false));
  byId("link").addEventListener("click", copyLink);
  addEventListener("hashchange", followLink);
  addEventListener("pagehide", () => current.abort());
  followLink();
  view.focus();
  return (goal) => {
    type(goal);
    run();
  };
}

async function copyLink(): Promise<void> {
  const button = byId("link");
  try {
    await navigator.clipboard.writeText(location.href);
    button.textContent = "Copied";
    setTimeout(() => button.replaceChildren("Copy link"), 2000);
  } catch {
    // A page has no clipboard over plain HTTP to another machine.
    prompt("The link to this goal", location.href);
  }
}
