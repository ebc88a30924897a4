// Where a goal's answers come from: a cursor, or a watch that keeps them up to date.

import { call, download, Failure, type Place, type Row, watch } from "./api";
import { closeAside } from "./aside";
import { counted, figure } from "./dom";
import { PAGE, render, showFailure } from "./page";
import { type Order, sorted } from "./sorting";

/** Sorting and watching keep all the answers in the browser. */
const MAX_HELD_ANSWERS = 200_000;

export interface Question {
  goal: string;
  isReadOnly: boolean;
  headings: (variables: string[]) => string[];
  /** Ends it, when another goal is asked. */
  signal: AbortSignal;
  onAnswered: () => void;
}

export async function showAnswers(question: Question): Promise<void> {
  const { goal, signal } = question;
  closeAside();
  const opened = await call("open", { goal, size: PAGE, read_only: question.isReadOnly }, signal);
  const { count, variables } = opened;
  const cursor = opened.cursor ?? "";
  if (cursor) signal.addEventListener("abort", () => close(cursor));
  const notes = [`${opened.elapsed_ms.toFixed(1)} ms`, `revision ${opened.revision}`];
  if (opened.tables_evaluated) notes.push(`${counted(opened.tables_evaluated, "table")} evaluated`);

  const fetchRows = async (position: number, size: number) =>
    (await call("page", { cursor, position, size }, signal)).rows;
  let all: Promise<Row[]> | undefined = count <= PAGE ? Promise.resolve(opened.rows) : undefined;
  const fetchAll = async () => {
    let rows: Row[] = [];
    while (rows.length < count) rows = rows.concat(await fetchRows(rows.length, 0));
    return rows;
  };
  let latest: { order: Order | undefined; rows: Row[] } | undefined;
  const show = (rows: Row[], position: number, order?: Order) =>
    render({
      ...opened,
      goal,
      headings: question.headings(variables),
      notes,
      rows,
      position,
      order,
      unsortable:
        count > MAX_HELD_ANSWERS
          ? `Over ${figure(MAX_HELD_ANSWERS)} answers are not sorted here; use order_by/2.`
          : "",
      turn,
      save: (asJson) => download(cursor, question.headings(variables), asJson),
    });
  async function turn(position: number, order?: Order): Promise<void> {
    try {
      if (order) all ??= fetchAll();
      if (!all) return show(await fetchRows(position, PAGE), position);
      if (!latest || latest.order !== order) latest = { order, rows: sorted(await all, order) };
      if (!signal.aborted) show(latest.rows.slice(position, position + PAGE), position, order);
    } catch (error) {
      if (!signal.aborted) showFailure(Failure.of(error));
    }
  }
  show(opened.rows, 0);
  question.onAnswered();
}

export async function showLive(question: Question): Promise<void> {
  const { goal, signal } = question;
  closeAside();
  const answers = new Map<string, Row>();
  const key = (row: Row) => JSON.stringify([row.truth, row.values, row.constraints]);
  const warnings: Place[] = [];
  let view: { position: number; order: Order | undefined } = { position: 0, order: undefined };
  // Of the change whose pages are arriving.
  let change: { reset: boolean; added: Row[]; removed: number } | undefined;
  for await (const { variables, revision, last, ...page } of watch(goal, signal)) {
    warnings.push(...page.warnings);
    if (!change && page.reset) answers.clear();
    change ??= { reset: page.reset, added: [], removed: 0 };
    for (const row of page.removed) answers.delete(key(row));
    for (const row of page.added) answers.set(key(row), row);
    change.added = change.added.concat(page.added);
    change.removed += page.removed.length;
    if (answers.size > MAX_HELD_ANSWERS) {
      const message = `over ${figure(MAX_HELD_ANSWERS)} answers are too many to keep live`;
      throw new Failure({ kind: "resource_error", message });
    }
    if (!last) continue;
    const { reset, added, removed } = change;
    change = undefined;
    if (!reset && !added.length && !removed) continue;

    const notes = ["live", `revision ${revision}`];
    if (!reset) notes.push(`+${figure(added.length)} −${figure(removed)}`);
    const [all, headings] = [[...answers.values()], question.headings(variables)];
    const save = (asJson: boolean) => downloadAfresh(goal, headings, asJson);
    const turn = (position: number, order?: Order, fresh = new Set<Row>()) => {
      view = { position: position < all.length ? position : 0, order };
      const rows = sorted(all, order).slice(view.position, view.position + PAGE);
      const count = all.length;
      render({
        ...view,
        goal,
        variables,
        headings,
        notes,
        warnings,
        turn,
        save,
        fresh,
        rows,
        count,
      });
    };
    turn(view.position, view.order, new Set(reset ? [] : added));
    question.onAnswered();
  }
}

async function downloadAfresh(goal: string, headings: string[], asJson: boolean): Promise<Blob> {
  const { cursor } = await call("open", { goal, size: 1, read_only: true });
  if (!cursor) throw new Failure({ kind: "existence_error", message: "there are no answers now" });
  return download(cursor, headings, asJson).finally(() => close(cursor));
}

/** A cursor that cannot be closed expires. */
function close(cursor: string): void {
  call("close", { cursor }).catch(() => undefined);
}
