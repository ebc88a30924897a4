// The list of predicates and their sizes.

import type { Predicate } from "./api";
import { mostGeneralGoal } from "./columns";
import { byId, figure, html, link, table } from "./dom";

const MAX_ROWS = 500;

/** Returns a function that shows the latest list. */
export function startPredicates(ask: (goal: string) => void): (all: Predicate[]) => void {
  const filter = byId<HTMLInputElement>("filter");
  let predicates: Predicate[] = [];
  let drawn = "";

  function draw(): void {
    const matching = predicates.filter(({ indicator }) => indicator.includes(filter.value.trim()));
    const shown = matching.slice(0, MAX_ROWS);
    // Drawing again would take the focus from a row.
    const state = JSON.stringify([shown, matching.length]);
    if (state === drawn) return;
    drawn = state;
    const rows = shown.map((it) => {
      const sizes = [it.facts, it.rules, it.tables].map((count) =>
        html("td", "number", count ? figure(count) : ""),
      );
      return html(
        "tr",
        "",
        html(
          "td",
          "",
          link(it.indicator, () => ask(mostGeneralGoal(it))),
        ),
        ...sizes,
      );
    });
    const headings = [
      html("th", "", "Name"),
      ...["Facts", "Rules", "Tables"].map((name) => html("th", "number", name)),
    ];
    const more = matching.length - shown.length;
    byId("predicates").replaceChildren(
      rows.length
        ? table(headings, rows)
        : html("p", "hint", predicates.length ? "None matches." : "None yet."),
      more ? html("p", "hint", `${figure(more)} more match; narrow the filter.`) : "",
    );
  }

  filter.addEventListener("input", draw);
  return (all) => {
    predicates = all;
    draw();
  };
}
