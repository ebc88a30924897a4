//! The line editor: history, completion, and input over several lines.

use std::borrow::Cow;
use std::io::{self, BufRead, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::mpsc;
use std::time::Duration;

use entail_client::Client;
use futures_util::TryStreamExt;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, ExternalPrinter};

use super::entry::{COMMANDS, Entry, is_unfinished};
use super::style::{Style, paint};
use super::watches::Announcer;
use crate::problem::Problem;
use crate::term;

const PROMPT: &str = "?- ";
const HISTORY_ENTRIES: usize = 2000;
/// A busy server must not hold up the keyboard.
const COMPLETION_TIMEOUT: Duration = Duration::from_secs(2);
/// The built-in predicates that goals most often have.
const BUILTINS: &str = "aggregate_all append asserta assertz atom_length atomic_list_concat \
    between call_tv findall forall format length limit member msort order_by retract retractall \
    setof sort sub_atom tnot";

pub(super) struct Editor {
    /// `None` if the input is not a terminal.
    lines: Option<rustyline::Editor<Helper, FileHistory>>,
    history: Option<PathBuf>,
}

struct Helper {
    client: Client,
    files: FilenameCompleter,
}

impl Editor {
    pub(super) fn new(client: Client) -> Result<Editor, Problem> {
        if !io::stdin().is_terminal() {
            return Ok(Editor { lines: None, history: None });
        }
        let config = Config::builder().completion_type(CompletionType::List);
        let config = config.max_history_size(HISTORY_ENTRIES).map_err(unreadable)?.build();
        let mut lines = rustyline::Editor::with_config(config).map_err(unreadable)?;
        lines.set_helper(Some(Helper { client, files: FilenameCompleter::new() }));
        let history = history_file();
        // There is none the first time, and the shell works without.
        history.iter().for_each(|path| _ = lines.load_history(path));
        Ok(Editor { lines: Some(lines), history })
    }

    pub(super) fn is_interactive(&self) -> bool {
        self.lines.is_some()
    }

    pub(super) fn announcer(&mut self) -> Announcer {
        match self.lines.as_mut().and_then(|lines| lines.create_external_printer().ok()) {
            Some(mut printer) => Box::new(move |text| _ = printer.print(text)),
            None => Box::new(|text| _ = io::stdout().write_all(text.as_bytes())),
        }
    }

    /// The next entry, or `None` at the end of the input.
    pub(super) fn read(&mut self) -> Result<Option<String>, Problem> {
        let Some(lines) = &mut self.lines else {
            return read_piped().map_err(|error| unreadable(error.into()));
        };
        loop {
            match lines.readline(PROMPT) {
                Ok(text) => {
                    // As in other shells, a leading space keeps a line out of the history.
                    if !text.starts_with(' ') {
                        let _ = lines.add_history_entry(text.trim_end());
                        self.history.iter().for_each(|path| _ = lines.append_history(path));
                    }
                    return Ok(Some(text));
                }
                Err(ReadlineError::Interrupted) => {}
                Err(ReadlineError::Eof) => return Ok(None),
                Err(error) => return Err(unreadable(error)),
            }
        }
    }
}

fn read_piped() -> io::Result<Option<String>> {
    let mut text = String::new();
    for line in io::stdin().lock().lines() {
        text += line?.trim_start_matches('\u{FEFF}');
        if text.trim().is_empty() {
            text.clear();
        } else if is_unfinished(&text) {
            text.push('\n');
        } else {
            break;
        }
    }
    Ok((!text.is_empty()).then_some(text))
}

fn unreadable(error: ReadlineError) -> Problem {
    Problem::io("cannot read the input", &io::Error::other(error))
}

fn history_file() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").filter(|it| !it.is_empty()).map(PathBuf::from);
    let folder = state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("entail");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

impl Helper {
    /// Asked for at each Tab, since other clients define predicates too.
    fn predicates(&self) -> Vec<(String, u32)> {
        let ((sender, receiver), listing) = (mpsc::channel(), self.client.predicates());
        let all = listing.map_ok(|it| (it.name, it.arity)).try_collect();
        let task = tokio::spawn(async move { sender.send(all.await.unwrap_or_default()) });
        let predicates = receiver.recv_timeout(COMPLETION_TIMEOUT).unwrap_or_default();
        task.abort();
        predicates
    }
}

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..at];
        let start = before.trim_end_matches(|it: char| it.is_alphanumeric() || it == '_').len();
        let pair = |display: String, replacement: String| Pair { display, replacement };
        let is_first_word = !before.trim_start().contains(char::is_whitespace);
        let (wants_indicator, word) = match Entry::of(before) {
            Entry::Command(..) if is_first_word && before.trim_start().starts_with(':') => {
                let names = COMMANDS.iter().map(|(name, ..)| name);
                let names = names.filter(|name| name.starts_with(before.trim_start()));
                let pairs = names.map(|name| pair(name.to_string(), format!("{name} ")));
                return Ok((at - before.trim_start().len(), pairs.collect()));
            }
            Entry::Command(":load" | ":import", _) => return self.files.complete_path(line, at),
            Entry::Command(name, _) => (matches!(name, ":list" | ":tables"), &before[start..]),
            _ => (false, &before[start..]),
        };
        let own = self.predicates().into_iter().filter(|(name, _)| name.starts_with(word));
        let mut pairs = Vec::from_iter(own.map(|(name, arity)| {
            let (indicator, atom) = (term::indicator(&name, arity), term::atom(&name));
            let call = if arity == 0 { atom } else { atom + "(" };
            pair(indicator.clone(), if wants_indicator { indicator } else { call })
        }));
        if pairs.is_empty() && !wants_indicator && !word.is_empty() {
            let names = BUILTINS.split(' ').filter(|name| name.starts_with(word));
            pairs.extend(names.map(|name| pair(name.into(), format!("{name}("))));
        }
        Ok((start, pairs))
    }
}

impl Validator for Helper {
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        let is_unfinished = is_unfinished(context.input());
        Ok(if is_unfinished { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Highlighter for Helper {
    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        paint(Style::Prompt, prompt).into()
    }
}

impl Hinter for Helper {
    type Hint = String;
}

impl rustyline::Helper for Helper {}
