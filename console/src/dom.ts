// Builds elements. Text only ever becomes text nodes, so no fact can become markup.

type Child = Node | string;

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found as T;
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

export function svg(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: Child[]
): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  element.append(...children);
  return element;
}

export function link(text: string, action: () => void): HTMLButtonElement {
  const button = html("button", "quiet", text);
  button.addEventListener("click", action);
  return button;
}

export function table(headings: HTMLElement[], rows: HTMLElement[]): HTMLElement {
  return html(
    "table",
    "",
    html("thead", "", html("tr", "", ...headings)),
    html("tbody", "", ...rows),
  );
}

/** Shows a question, and gives the index of the answer. Escape gives -1. */
export function choose(question: string, detail: string, answers: string[]): Promise<number> {
  const buttons = answers.map((text, index) =>
    Object.assign(html("button", "", text), { value: `${index}` }),
  );
  const form = Object.assign(html("form", "buttons", ...buttons), { method: "dialog" });
  const dialog = html("dialog", "", html("h2", "", question), html("p", "faint", detail), form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue ? Number(dialog.returnValue) : -1);
    };
  });
}

export function figure(count: number): string {
  return count.toLocaleString("en");
}

export function counted(count: number, noun: string): string {
  return `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
}
