// From the names of a predicate's columns to variables, and back to headings.

import type { Predicate } from "./api";

/** The goal for all of a predicate's answers. `staff/2` may give `staff(Name, Zip_code)`. */
export function mostGeneralGoal({ atom, arity, columns }: Predicate): string {
  const taken = new Set<string>();
  const variables = Array.from({ length: arity }, (_, at) => {
    const word = (columns[at] ?? "").replace(/[^A-Za-z0-9]+/g, "_").replace(/^_|_$/g, "");
    const plain = arity <= 26 ? String.fromCharCode(65 + at) : `X${at + 1}`;
    let name = /^[A-Za-z]/.test(word) ? word.charAt(0).toUpperCase() + word.slice(1) : plain;
    while (taken.has(name)) name += `_${at + 1}`;
    taken.add(name);
    return name;
  });
  return arity ? `${atom}(${variables.join(", ")})` : atom;
}

/** The columns' own names for such a goal, and for any other its variables. */
export function headingsOf(goal: string, variables: string[], predicates: Predicate[]): string[] {
  const asked = predicates.find((it) => goal.startsWith(it.atom) && mostGeneralGoal(it) === goal);
  const names = variables.map((variable, at) => asked?.columns[at] || variable);
  return new Set(names).size === names.length ? names : variables;
}
