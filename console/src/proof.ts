// A proof as a tree. Steps are shared and may form loops, so a branch is built when it is opened.

import { call, Failure, type Proof } from "./api";
import { openAside } from "./aside";
import { html } from "./dom";

/** So many steps are shown before any is opened by hand. */
const OPEN_STEPS = 40;

export async function showProof(goal: string, bindings: Record<string, string>): Promise<void> {
  const { place, signal } = openAside("Why", "proof-tree");
  try {
    const proof = await call("explain", { goal, bindings }, signal);
    const budget = { steps: OPEN_STEPS };
    place.replaceChildren(
      ...proof.roots.map((root) => branch(proof, root, budget)),
      html("div", "faint", proof.note),
    );
  } catch (error) {
    if (!signal.aborted) place.replaceChildren(html("pre", "bad", Failure.of(error).message));
  }
}

function branch(proof: Proof, index: number, budget: { steps: number }): HTMLElement {
  const step = proof.steps[index];
  if (!step) return html("div", "leaf faint", "…");
  const label = [html("span", step.truth, step.goal), html("span", "note", step.note)];
  if (!step.children.length) return html("div", "leaf", ...label);
  const details = html("details", "", html("summary", "", ...label));
  const fill = () => {
    if (details.children.length > 1) return;
    details.append(
      html("ul", "", ...step.children.map((child) => html("li", "", branch(proof, child, budget)))),
    );
  };
  details.addEventListener("toggle", fill);
  if (!step.is_repeat && budget.steps > 0) {
    budget.steps -= step.children.length;
    details.open = true;
    fill();
  }
  return details;
}
