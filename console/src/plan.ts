// How a goal is evaluated, and what each rule took in a run of it.

import { call, Failure, type PlanLine } from "./api";
import { openAside } from "./aside";
import { counted, figure, html, link, table } from "./dom";

const MAX_INDENT = 20;
const EVALUATORS: Record<string, string> = { datalog: "Datalog", slg: "SLG", prolog: "Prolog" };
const LABELS: Record<string, string> = {
  goal: "Goal ",
  unfolded: "Unfolded ",
  rule: "Rule ",
  join: "Join for ",
  step: "→ ",
};

export async function showPlan(goal: string, profile: boolean): Promise<void> {
  if (!goal.trim()) return;
  const { place, signal } = openAside("Plan", "plan-table");
  try {
    const { lines, truncated, run } = await call("plan", { goal, profile }, signal);
    const part = (name: string) => lines.filter((it) => it.part === name);
    const summary = run
      ? `Profile: ${counted(run.answers, "answer")} in ${run.milliseconds.toFixed(1)} ms, from nothing`
      : link("Run it from nothing, and profile it", () => showPlan(goal, true));
    place.replaceChildren(
      html("p", "hint", summary),
      part("profile").length ? outline(part("profile"), ["ms", "Rows", "Rounds"], measured) : "",
      outline(part("plan"), ["Rows, estimated"], estimated),
      truncated ? html("p", "hint", "The rest is left out.") : "",
    );
  } catch (error) {
    if (!signal.aborted) place.replaceChildren(html("pre", "bad", Failure.of(error).message));
  }
}

function measured({ milliseconds, rows, rounds }: PlanLine): string[] {
  const counts = [rows, rounds].map((it) => (it === undefined ? "" : figure(it)));
  return [milliseconds?.toFixed(2) ?? "", ...counts];
}

/** As in SQL's plans, an estimate is never under one row. */
function estimated({ estimated_rows: rows }: PlanLine): string[] {
  return [rows === undefined ? "" : figure(Math.max(Math.round(rows), 1))];
}

/** The figures come first, since a step can be wider than the panel. */
function outline(
  lines: PlanLine[],
  headings: string[],
  figures: (line: PlanLine) => string[],
): HTMLElement {
  const rows = lines.map((line) => {
    const origin = line.file && `${line.file.split("/").pop()}:${line.line}`;
    const notes = [EVALUATORS[line.evaluator ?? ""], origin, line.method]
      .filter(Boolean)
      .join(", ");
    const step = html(
      "td",
      "",
      `${LABELS[line.kind] ?? ""}${line.text}`,
      html("span", "faint", notes),
    );
    step.style.paddingLeft = `${12 + 14 * Math.min(line.depth, MAX_INDENT)}px`;
    const cells = figures(line).map((text) => html("td", "number", text));
    return html("tr", line.depth ? "" : "top", ...cells, step);
  });
  return table([...headings.map((it) => html("th", "number", it)), html("th", "", "Step")], rows);
}
