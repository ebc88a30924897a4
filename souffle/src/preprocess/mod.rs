//! What Soufflé leaves to a C preprocessor: includes, macros and conditionals. Its own `.include` and
//! `.once` are done here too.

mod condition;
mod macros;

use std::path::{Path, PathBuf};

use entail_client::ErrorKind;
use hashbrown::{HashMap, HashSet};

use crate::Options;
use crate::error::{Fault, Outcome};
use crate::lexer::{self, Kind, Token};
use crate::limits::{Budget, MAX_SOURCE_BYTES, deeper};
use crate::source::{Sources, Span};
use macros::Macros;

/// Gives the text of a file, or says why it cannot.
pub(crate) type Reader<'a> = dyn FnMut(&Path) -> Result<String, String> + Send + 'a;

/// Finding a file and cutting it up again costs about as much as copying so many tokens.
const INCLUDE_WEIGHT: usize = 256;
/// For the budget of a file that is not cut up yet. Facts take about this many, and rules more.
const BYTES_PER_TOKEN: usize = 4;

struct Preprocessor<'a, 'r> {
    options: &'a Options,
    read: &'a mut Reader<'r>,
    sources: &'a mut Sources,
    budget: &'a mut Budget,
    macros: Macros,
    /// By canonical path.
    files: HashMap<PathBuf, u32>,
    source_bytes: usize,
    /// The files that have said `#pragma once`.
    once: HashSet<u32>,
    /// The places of the `.once` directives that have been passed.
    passed: HashSet<(u32, u32)>,
    output: Vec<Token>,
}

/// An open `#if`.
struct Conditional {
    span: Span,
    is_active: bool,
    /// No later branch can be taken.
    is_settled: bool,
    has_else: bool,
}

/// The tokens of a program, with nothing left to expand.
pub(crate) fn preprocess(
    (path, text): (&Path, String),
    options: &Options,
    read: &mut Reader<'_>,
    sources: &mut Sources,
    budget: &mut Budget,
) -> Outcome<Vec<Token>> {
    let (macros, files, once, passed, output) = Default::default();
    let mut this = Preprocessor {
        options,
        read,
        sources,
        budget,
        macros,
        files,
        source_bytes: 0,
        once,
        passed,
        output,
    };
    let given = options.macros.iter().flat_map(|it| it.split_whitespace());
    let definitions = ["RAM_DOMAIN_SIZE=32"].into_iter().chain(given).map(|it| {
        let (name, value) = it.split_once('=').unwrap_or((it, "1"));
        format!("#define {name} {value}\n")
    });
    let flags = this.sources.add("-M".into(), definitions.collect());
    this.file(flags, 0)?;
    let root = this.add(path, text, Span::default())?;
    this.file(root, 0)?;
    Ok(this.output)
}

impl Preprocessor<'_, '_> {
    fn add(&mut self, path: &Path, text: String, span: Span) -> Outcome<u32> {
        self.source_bytes += text.len();
        if self.source_bytes > MAX_SOURCE_BYTES {
            let message = format!("the program is larger than {} MiB", MAX_SOURCE_BYTES >> 20);
            return Err(Fault::too_large(span, message).with_hint("read its facts with .input"));
        }
        let file = self.sources.add(path.display().to_string(), text);
        self.files.extend(path.canonicalize().ok().map(|it| (it, file)));
        self.budget.allow_for(self.sources.text(file).len() / BYTES_PER_TOKEN);
        Ok(file)
    }

    fn file(&mut self, file: u32, depth: usize) -> Outcome {
        let mut tokens = lexer::tokens(file, self.sources.text(file)).into_iter().peekable();
        let (mut open, mut text) = (Vec::<Conditional>::new(), Vec::new());
        while let Some(token) = tokens.next() {
            let is_active = open.last().is_none_or(|it| it.is_active);
            let is_directive = token.starts_line && token.is("#");
            if !is_directive && !token.is(".include") && !token.is(".once") {
                text.extend(is_active.then_some(token));
                continue;
            }
            if is_directive {
                let line =
                    Vec::from_iter(std::iter::from_fn(|| tokens.next_if(|it| !it.starts_line)));
                let Some((name, rest)) = line.split_first() else { continue };
                if !self.conditional(name, rest, &mut open)? && is_active {
                    self.emit(std::mem::take(&mut text))?;
                    self.directive(name, rest, depth)?;
                }
            } else if is_active && token.is(".include") {
                self.emit(std::mem::take(&mut text))?;
                self.include(token.span, Vec::from_iter(tokens.next()), depth)?;
            } else if is_active && !self.passed.insert((file, token.span.start)) {
                return self.emit(text);
            }
        }
        match open.pop() {
            Some(it) => Err(Fault::syntax(it.span, "this conditional has no #endif")),
            None => self.emit(text),
        }
    }

    fn expand(&mut self, tokens: Vec<Token>) -> Outcome<Vec<Token>> {
        self.macros.expand(tokens, self.sources, self.budget)
    }

    fn emit(&mut self, tokens: Vec<Token>) -> Outcome {
        let mut expanded = self.expand(tokens)?;
        self.output.append(&mut expanded);
        Ok(())
    }

    /// Returns whether the directive is part of a conditional.
    fn conditional(
        &mut self,
        name: &Token,
        rest: &[Token],
        open: &mut Vec<Conditional>,
    ) -> Outcome<bool> {
        match &*name.text {
            "if" | "ifdef" | "ifndef" => {
                let is_settled = open.last().is_some_and(|it| !it.is_active);
                open.push(Conditional {
                    span: name.span,
                    is_active: false,
                    is_settled,
                    has_else: false,
                });
            }
            "elif" | "elifdef" | "elifndef" | "else" | "endif" => {}
            _ => return Ok(false),
        }
        let misplaced = |why| Fault::syntax(name.span, format!("this #{} {why}", name.text));
        let top = open.last_mut().ok_or_else(|| misplaced("has no #if before it"))?;
        if name.is("endif") {
            return Ok(open.pop().is_some());
        }
        if std::mem::replace(&mut top.has_else, name.is("else")) {
            return Err(misplaced("follows an #else"));
        }
        top.is_active = !top.is_settled
            && match name.text.trim_start_matches("el") {
                "if" => self.condition(name.span, rest)?,
                test @ ("ifdef" | "ifndef") => {
                    self.macros.is_defined(&macros::name(name.span, rest)?.text)
                        == (test == "ifdef")
                }
                _ => true,
            };
        top.is_settled |= top.is_active;
        Ok(true)
    }

    fn condition(&mut self, span: Span, line: &[Token]) -> Outcome<bool> {
        let line = Vec::from_iter(line.iter().flat_map(condition::split_at_question_marks));
        let (mut tokens, mut rest) = (Vec::new(), &line[..]);
        while let [first, after @ ..] = rest {
            let name;
            (name, rest) = match after {
                [open, name, close, after @ ..]
                    if first.is("defined") && open.is("(") && close.is(")") =>
                {
                    (Some(name), after)
                }
                [name, after @ ..] if first.is("defined") => (Some(name), after),
                _ => (None, after),
            };
            tokens.push(match name.map(|it| self.macros.is_defined(&it.text)) {
                Some(holds) => Token {
                    kind: Kind::Number,
                    text: u8::from(holds).to_string().into(),
                    ..first.clone()
                },
                None => first.clone(),
            });
        }
        condition::holds(span, &self.expand(tokens)?)
    }

    fn directive(&mut self, name: &Token, rest: &[Token], depth: usize) -> Outcome {
        match &*name.text {
            "define" => self.macros.define(name.span, rest)?,
            "undef" => self.macros.undefine(&macros::name(name.span, rest)?.text),
            "include" => self.include(name.span, rest.to_vec(), depth)?,
            "pragma" if rest.first().is_some_and(|it| it.is("once")) => {
                self.once.insert(name.span.file);
            }
            "error" => {
                return Err(Fault::syntax(name.span, format!("#error {}", macros::spelling(rest))));
            }
            // Places stay those of the file that is read.
            "pragma" | "warning" | "line" => {}
            _ if name.kind == Kind::Number => {}
            other => {
                return Err(Fault::syntax(name.span, format!("there is no directive #{other}"))
                    .with_hint("a comment starts with //"));
            }
        }
        Ok(())
    }

    fn include(&mut self, span: Span, mut tokens: Vec<Token>, depth: usize) -> Outcome {
        if tokens.first().is_some_and(|it| it.kind == Kind::Name) {
            tokens = self.expand(tokens)?;
        }
        let (name, span) = match &tokens[..] {
            [it, ..] if it.kind == Kind::String => {
                (it.text[1..it.text.len() - 1].to_owned(), it.span)
            }
            [open, name @ .., close] if open.is("<") && close.is(">") => {
                (macros::spelling(name), open.span.to(close.span))
            }
            _ => return Err(Fault::syntax(span, "expected the name of a file, in quotes")),
        };
        let own = Path::new(self.sources.name(span.file)).parent().map(Path::to_path_buf);
        let folders = own.iter().chain(&self.options.include_folders);
        let Some(path) = folders.map(|it| it.join(&name)).find(|it| it.is_file()) else {
            let fault =
                Fault::new(ErrorKind::Existence, span, format!("cannot find {name:?} to include"));
            return Err(fault.with_hint("name its folder with -I"));
        };
        let file = match path.canonicalize().ok().and_then(|it| self.files.get(&it)) {
            Some(file) if self.once.contains(file) => return Ok(()),
            Some(&file) => {
                let weight = INCLUDE_WEIGHT + self.sources.text(file).len() / BYTES_PER_TOKEN;
                self.budget.spend(weight, span, "including files again and again grows")?;
                file
            }
            None => {
                let text = (self.read)(&path).map_err(|why| Fault::syntax(span, why))?;
                self.add(&path, text, span)?
            }
        };
        self.file(file, deeper(depth, span, "includes")?)
    }
}
