//! The line editor: history, and input over several lines.

use std::borrow::Cow;
use std::io::{self, BufRead, IsTerminal, Write};
use std::path::PathBuf;

use entail_client::Client;
use rustyline::completion::{Completer, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, ExternalPrinter};

use super::entry::is_unfinished;
use super::style::{Style, paint};
use super::watches::Announcer;
use crate::problem::Problem;

const PROMPT: &str = "?- ";
const HISTORY_ENTRIES: usize = 2000;

pub(super) struct Editor {
    /// `None` if the input is not a terminal.
    lines: Option<rustyline::Editor<Helper, FileHistory>>,
    history: Option<PathBuf>,
}

struct Helper {
    client: Client,
}

impl Editor {
    pub(super) fn new(client: Client) -> Result<Editor, Problem> {
        if !io::stdin().is_terminal() {
            return Ok(Editor { lines: None, history: None });
        }
        let config = Config::builder().completion_type(CompletionType::List);
        let config = config.max_history_size(HISTORY_ENTRIES).map_err(unreadable)?.build();
        let mut lines = rustyline::Editor::with_config(config).map_err(unreadable)?;
        lines.set_helper(Some(Helper { client }));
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

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        super::completion::complete(&self.client, line, at)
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
