// Imports data files that are dropped on the page, or chosen. Each is one commit.

import { Failure, type Imported, importFile } from "./api";
import { byId, counted, figure } from "./dom";

export function startImports(
  maxBytes: () => number,
  onImported: (indicator: string) => Promise<void>,
): void {
  const chooser = byId<HTMLInputElement>("import-files");
  let queue = Promise.resolve();
  const take = (files: File[]) => {
    for (const file of files) queue = queue.then(() => offer(file, maxBytes(), onImported));
  };
  byId("import").addEventListener("click", () => chooser.click());
  chooser.addEventListener("change", () => {
    take([...(chooser.files ?? [])]);
    chooser.value = "";
  });

  const highlight = (isOn: boolean) => document.body.classList.toggle("dropping", isOn);
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    highlight(true);
  });
  addEventListener("dragleave", () => highlight(false));
  const onDrop = (event: DragEvent) => {
    highlight(false);
    const files = [...(event.dataTransfer?.files ?? [])];
    // The editor takes the text of a program itself.
    const isInEditor =
      event.target instanceof Node && byId("program-editor").contains(event.target);
    if (files.every(({ name }) => isInEditor && /\.(pl|P)$/.test(name))) return;
    event.preventDefault();
    event.stopPropagation();
    take(files);
  };
  addEventListener("drop", onDrop, { capture: true });
}

/** Resolves when its dialog is closed. */
function offer(
  file: File,
  maxBytes: number,
  onImported: (indicator: string) => Promise<void>,
): Promise<void> {
  const dialog = byId<HTMLDialogElement>("importing");
  const [name, replace] = [
    byId<HTMLInputElement>("import-name"),
    byId<HTMLInputElement>("import-replace"),
  ];
  const [start, close] = [
    byId<HTMLButtonElement>("import-start"),
    byId<HTMLButtonElement>("import-close"),
  ];
  const say = (text: string, tone: string) =>
    Object.assign(byId("import-status"), { textContent: text, className: tone });
  const isTooLarge = file.size > maxBytes;
  const limit = `It has over ${figure(maxBytes)} bytes (max_request_bytes); use \`entail import\`.`;
  say(isTooLarge ? limit : "", "bad");
  byId("import-title").textContent = `Import ${file.name}`;
  name.form?.reset();
  [start.hidden, close.textContent] = [isTooLarge, "Cancel"];

  dialog.onsubmit = async (event) => {
    event.preventDefault();
    if (start.hidden) return;
    // A commit that is under way may yet be made, so the dialog stays to tell of it.
    [start.disabled, close.disabled] = [true, true];
    say("importing…", "faint");
    try {
      const imported = await importFile(file, {
        predicate: name.value.trim(),
        replace: `${replace.checked}`,
        missing: byId<HTMLInputElement>("import-missing").value,
        sheet: byId<HTMLInputElement>("import-sheet").value,
      });
      say(report(imported), imported.warnings.length ? "warning" : "");
      [start.hidden, close.textContent] = [true, "Done"];
      onImported(imported.indicator).catch(() => undefined);
    } catch (error) {
      say(Failure.of(error).message.replace("--sheet", "the field Sheet"), "bad");
    }
    [start.disabled, close.disabled] = [false, false];
    (start.hidden ? close : name).focus();
  };
  dialog.oncancel = (event) => close.disabled && event.preventDefault();
  close.onclick = () => dialog.close();
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve();
  });
}

function report({ indicator, rows, choices, columns, warnings }: Imported): string {
  const heading = `${counted(rows, "row")} into ${indicator} (${choices.join(", ")})`;
  const lines = [heading, columns.join(", "), ...warnings.map((it) => `warning: ${it}`)];
  if (warnings.some((it) => it.includes("--")))
    lines.push("The flags are those of `entail import`.");
  return lines.join("\n\n");
}
