// A goal's answers, a page at a time: from a cursor, or kept up to date by a watch.

import { call, Failure, type Place, type Row, watch } from "./api";
import { byId, counted, figure, html, link, table } from "./dom";
import { closeProof, showProof } from "./proof";

const PAGE = 100;
/** A watch keeps all its answers in the browser. */
const MAX_LIVE_ANSWERS = 200_000;

interface Page {
  goal: string;
  variables: string[];
  position: number;
  count: number;
  rows: Row[];
  notes: string[];
  output?: string;
  warnings: Place[];
  fresh?: Set<Row>;
  turn: (position: number) => void;
}

export async function showAnswers(
  goal: string,
  signal: AbortSignal,
  onAnswered: () => void,
): Promise<void> {
  closeProof();
  const opened = await call("open", { goal, size: PAGE }, signal);
  const { cursor } = opened;
  const notes = [`${opened.elapsed_ms.toFixed(1)} ms`, `revision ${opened.revision}`];
  if (opened.tables_evaluated) notes.push(`${counted(opened.tables_evaluated, "table")} evaluated`);
  const turn = async (position: number) => {
    try {
      const { rows } = await call("page", { cursor: cursor ?? "", position, size: PAGE }, signal);
      render({ ...opened, goal, notes, turn, position, rows });
    } catch (error) {
      if (!signal.aborted) showFailure(Failure.of(error));
    }
  };
  if (cursor)
    signal.addEventListener("abort", () => call("close", { cursor }).catch(() => undefined));
  render({ ...opened, goal, notes, turn, position: 0 });
  onAnswered();
}

export async function showLive(
  goal: string,
  signal: AbortSignal,
  onAnswered: () => void,
): Promise<void> {
  closeProof();
  const answers = new Map<string, Row>();
  const key = (row: Row) => JSON.stringify([row.truth, row.values, row.constraints]);
  let shown = 0;
  const warnings: Place[] = [];
  for await (const change of watch(goal, signal)) {
    const { variables, reset, added, removed, revision } = change;
    warnings.push(...change.warnings);
    if (reset) answers.clear();
    else if (!added.length && !removed.length) continue;
    for (const row of removed) answers.delete(key(row));
    for (const row of added) answers.set(key(row), row);
    if (answers.size > MAX_LIVE_ANSWERS) {
      throw new Failure({
        kind: "resource_error",
        message: `over ${figure(MAX_LIVE_ANSWERS)} answers are too many to keep live`,
      });
    }
    const notes = ["live", `revision ${revision}`];
    if (!reset) notes.push(`+${figure(added.length)} −${figure(removed.length)}`);
    const turn = (position: number, fresh = new Set<Row>()) => {
      shown = position < answers.size ? position : 0;
      const rows = [...answers.values()].slice(shown, shown + PAGE);
      const count = answers.size;
      render({ goal, variables, notes, warnings, turn, fresh, rows, position: shown, count });
    };
    turn(shown, new Set(reset ? [] : added));
    onAnswered();
  }
}

export function showFailure({ kind, message, diagnostics }: Failure): void {
  const hints = diagnostics.flatMap(({ hint }) => (hint ? [`\n${hint}`] : []));
  byId("answers").replaceChildren(html("pre", "bad", `${kind}: ${message}`, ...hints));
  byId("summary").textContent = "";
  byId("previous").hidden = true;
  byId("next").hidden = true;
}

function render(page: Page): void {
  const { position, count, rows, variables } = page;
  const end = position + rows.length;
  const isPaged = rows.length < count;
  const output = page.output ? [html("pre", "", page.output)] : [];
  const warnings = page.warnings.map(({ message, hint }) =>
    html("pre", "warning", `warning: ${message}`, hint ? `\n${hint}` : ""),
  );
  byId("answers").replaceChildren(
    ...warnings,
    ...output,
    variables.length && count ? grid(page) : verdict(page),
  );
  const extent = isPaged
    ? `${figure(position + 1)}–${figure(end)} of ${figure(count)}`
    : counted(count, "answer");
  byId("summary").textContent = [extent, ...page.notes].join(" · ");
  const turns = {
    previous: position > 0 && Math.max(position - PAGE, 0),
    next: end < count && end,
  };
  for (const [id, target] of Object.entries(turns)) {
    const button = byId<HTMLButtonElement>(id);
    button.hidden = !isPaged;
    button.disabled = target === false;
    button.onclick = () => {
      byId("answers").scrollTop = 0;
      page.turn(target || 0);
    };
  }
}

function verdict({ goal, rows }: Page): HTMLElement {
  const truth = rows[0]?.truth ?? "false";
  return html(
    "p",
    `verdict ${truth}`,
    truth,
    link(truth === "false" ? "why not" : "why", () => showProof(goal, {})),
  );
}

function grid({ goal, variables, rows, fresh }: Page): HTMLElement {
  const lines = rows.map((row) => {
    const why = link("why", () => {
      for (const other of lines) other.classList.toggle("chosen", other === line);
      showProof(
        goal,
        Object.fromEntries(variables.map((name, at) => [name, row.values[at] ?? "_"])),
      );
    });
    const badges = [...row.constraints, ...(row.truth === "undefined" ? ["undefined"] : [])];
    const remark = html("td", "remark", ...badges.map((text) => html("span", "badge", text)), why);
    const cells = (row.shown ?? row.values).map((value) => html("td", "", value));
    const line: HTMLElement = html(
      "tr",
      `${row.truth}${fresh?.has(row) ? " added" : ""}`,
      ...cells,
      remark,
    );
    return line;
  });
  return table(
    [...variables, ""].map((name) => html("th", "", name)),
    lines,
  );
}
