// The panel beside the answers, which shows a proof or a plan.

import { byId, html } from "./dom";

let current = new AbortController();

export function closeAside(): void {
  current.abort();
  byId("aside").hidden = true;
}

/** Gives an element with this id to fill, and a signal for when the panel is closed or used again. */
export function openAside(title: string, id: string): { place: HTMLElement; signal: AbortSignal } {
  current.abort();
  current = new AbortController();
  const place = Object.assign(html("div", "", html("p", "hint", "…")), { id });
  byId("aside-title").textContent = title;
  byId("aside-body").replaceChildren(place);
  byId("aside").hidden = false;
  return { place, signal: current.signal };
}
