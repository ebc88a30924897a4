// What the program's editor and the goal's share: colours, completion, and errors in place.

import { autocompletion, type CompletionSource } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import {
  bracketMatching,
  HighlightStyle,
  StreamLanguage,
  type StringStream,
  syntaxHighlighting,
} from "@codemirror/language";
import type { Diagnostic } from "@codemirror/lint";
import type { Extension, Text } from "@codemirror/state";
import { EditorView, keymap } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import type { Place, Predicate } from "./api";

const KEYWORDS =
  /^(table|dynamic|as|is|mod|tnot|not|findall|forall|setof|aggregate_all|assert[az]?|retract(all)?)$/;

function token(stream: StringStream, state: { inComment: boolean }): string | null {
  if (state.inComment || stream.match("/*")) {
    state.inComment = !stream.match(/^.*?\*\//);
    if (state.inComment) stream.skipToEnd();
    return "comment";
  }
  if (stream.match(/^%.*/)) return "comment";
  if (stream.match(/^(0'(\\.|''|.)|0[xob][\da-f]+|\d+(\.\d+)?(e[+-]?\d+)?)/i)) return "number";
  if (stream.match(/^(['"`])(\\(x[\da-f]+\\|\d+\\|.)|(?!\1).)*\1?/i)) return "string";
  if (stream.match(/^[\p{Lu}_][\p{L}\p{N}_]*/u)) return "variableName";
  if (stream.match(/^\p{L}[\p{L}\p{N}_]*/u)) {
    if (KEYWORDS.test(stream.current())) return "keyword";
    return stream.peek() === "(" ? "propertyName" : null;
  }
  if (stream.match(/^([+\-*/\\^<>=~:?@#&$]+|[!;])/)) return "keyword";
  stream.next();
  return null;
}

const prolog = StreamLanguage.define({
  startState: () => ({ inComment: false }),
  token,
  languageData: { commentTokens: { line: "%" } },
});

const colours = HighlightStyle.define([
  { tag: tags.comment, color: "var(--faint)", fontStyle: "italic" },
  { tag: [tags.number, tags.string], color: "var(--good)" },
  { tag: tags.variableName, color: "var(--variable)" },
  { tag: tags.keyword, color: "var(--doubt)" },
  { tag: tags.propertyName, color: "var(--accent)" },
]);

const theme = EditorView.theme({
  "&": { height: "100%" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { font: "12.5px/1.6 var(--mono)", fontVariantLigatures: "none" },
  ".cm-content": { caretColor: "var(--text)" },
  ".cm-gutters": { border: "none", background: "var(--panel)", color: "var(--faint)" },
  ".cm-tooltip": { border: "1px solid var(--line)", background: "var(--panel)" },
});

export function editing(label: string, predicates: () => Predicate[]): Extension {
  const complete: CompletionSource = (context) => {
    const word = context.matchBefore(/[\p{L}\p{N}_]+/u);
    if (!word || !/^\p{Ll}/u.test(word.text)) return null;
    const options = predicates().map(({ atom, arity }) => ({ label: atom, detail: `/${arity}` }));
    return {
      from: word.from,
      options: options.filter((it) => it.label.startsWith(word.text) && it.label !== word.text),
    };
  };
  return [
    prolog,
    syntaxHighlighting(colours),
    theme,
    history(),
    EditorView.lineWrapping,
    bracketMatching(),
    autocompletion({ override: [complete], icons: false }),
    keymap.of([...defaultKeymap, ...historyKeymap]),
    EditorView.contentAttributes.of({ "aria-label": label }),
  ];
}

/** The server counts characters, and the editor UTF-16 units. */
export function marks(text: Text, places: Place[]): Diagnostic[] {
  return places.map(({ line, column, length, message, hint, severity }) => {
    const { from, text: content } = text.line(Math.min(Math.max(line, 1), text.lines));
    const offset = (characters: number) => from + [...content].slice(0, characters).join("").length;
    return {
      from: offset(column - 1),
      to: offset(column - 1 + (length ?? 1)),
      severity: severity ?? "error",
      message: hint ? `${message}\n${hint}` : message,
    };
  });
}
