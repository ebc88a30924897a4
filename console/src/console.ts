// Joins the panels, and keeps the predicates and the graph up to date.

import { call, Failure, type Predicate } from "./api";
import { closeAside } from "./aside";
import { mostGeneralGoal } from "./columns";
import { byId, counted } from "./dom";
import { startGoal } from "./goal";
import { startGraph } from "./graph/view";
import { startImports } from "./imports";
import { startPredicates } from "./predicates";
import { startProgram } from "./program";

const POLL_MILLISECONDS = 1000;
/** An overview takes one of the server's workers, so polling stays a twentieth of its time. */
const REST_FACTOR = 20;
/** Up to this many tables in all, each is drawn by itself unless its group is closed. */
const FEW_TABLES = 24;
const MAX_EXPANDED = 100;

let predicates: Predicate[] = [];
let maxRequestBytes = Number.POSITIVE_INFINITY;
const chosen = new Map<string, boolean>();
let wake = () => {};
let isDue = false;

function refresh(): void {
  isDue = true;
  wake();
}

function total(size: "facts" | "rules" | "tables"): number {
  return predicates.reduce((sum, predicate) => sum + predicate[size], 0);
}

function expanded(): Predicate[] {
  const areFew = total("tables") <= FEW_TABLES;
  return predicates.filter(
    ({ indicator, tables }) => tables > 0 && (chosen.get(indicator) ?? areFew),
  );
}

const ask = startGoal(() => predicates, refresh);
const showPredicates = startPredicates(ask);
const showGraph = startGraph((indicator) => {
  chosen.set(indicator, !expanded().some((it) => it.indicator === indicator));
  refresh();
});
const showSources = startProgram(() => predicates, refresh);
startImports(
  () => maxRequestBytes,
  async (indicator) => {
    await update();
    const imported = predicates.find((it) => it.indicator === indicator);
    if (imported) ask(mostGeneralGoal(imported));
  },
);
byId("close-aside").addEventListener("click", closeAside);
byId("enlarge").addEventListener("click", () => {
  const isEnlarged = byId("dependencies").classList.toggle("enlarged");
  byId("enlarge").textContent = isEnlarged ? "Shrink" : "Enlarge";
  refresh();
});
document.addEventListener("visibilitychange", refresh);

async function update(): Promise<void> {
  const names = () =>
    expanded()
      .slice(0, MAX_EXPANDED)
      .map(({ name, arity }): [string, number] => [name, arity]);
  const asked = names();
  const overview = await call("overview", { expanded: asked });
  predicates = overview.predicates;
  maxRequestBytes = overview.max_request_bytes;
  showPredicates(predicates);
  showSources(overview.sources);
  const sizes = [
    counted(total("facts"), "fact"),
    counted(total("rules"), "rule"),
    counted(total("tables"), "table"),
  ];
  byId("totals").textContent = [`revision ${overview.revision}`, ...sizes].join(" · ");
  // The sizes that just came may call for other groups to be open.
  if (JSON.stringify(names()) === JSON.stringify(asked)) showGraph(overview);
  else refresh();
}

for (;;) {
  const started = performance.now();
  isDue = false;
  try {
    if (!document.hidden) await update();
    byId("connection").textContent = "";
  } catch (error) {
    byId("connection").textContent = Failure.of(error).message;
  }
  if (isDue) continue;
  const rest = Math.min(
    Math.max(POLL_MILLISECONDS, (performance.now() - started) * REST_FACTOR),
    30_000,
  );
  await new Promise<void>((resolve) => {
    wake = resolve;
    setTimeout(resolve, rest);
  });
}
