//! Terms to text, and text to terms.

use std::sync::Arc;

use hashbrown::HashMap;

use super::{Form, check_length};
use crate::allowance;
use crate::builtins::output::Stream;
use crate::builtins::{Builtin, Context, Function, Outcome};
use crate::fault::{Cause, Fault};
use crate::program::Purity;
use crate::store::{Constant, Import, Tag, Word, names};
use crate::syntax::{Operators, WriteOptions, read_term, write_term};
use crate::term::{Node, Term, TermBuilder};

pub(super) const PLAIN: WriteOptions =
    WriteOptions { quoted: false, ignore_operators: false, number_vars: true };
pub(super) const QUOTED: WriteOptions = WriteOptions { quoted: true, ..PLAIN };
pub(in crate::builtins) const CANONICAL: WriteOptions =
    WriteOptions { quoted: true, ignore_operators: true, number_vars: false };

/// Shared subterms count each time they are written.
const MAX_WRITTEN_NODES: usize = 1 << 22;

pub(super) const fn writer(name: &'static str, arity: usize, function: Function) -> Builtin {
    Builtin::library(name, arity, function).purity(Purity::Effect)
}

pub(in crate::builtins) const BUILTINS: &[Builtin] = &[
    writer("write", 1, |it, arguments| write(it, arguments, PLAIN, "")),
    writer("write", 2, |it, arguments| write(it, arguments, PLAIN, "")),
    writer("writeln", 1, |it, arguments| write(it, arguments, PLAIN, "\n")),
    writer("writeln", 2, |it, arguments| write(it, arguments, PLAIN, "\n")),
    writer("print", 1, |it, arguments| write(it, arguments, QUOTED, "")),
    writer("writeq", 1, |it, arguments| write(it, arguments, QUOTED, "")),
    writer("writeq", 2, |it, arguments| write(it, arguments, QUOTED, "")),
    writer("write_canonical", 1, |it, arguments| write(it, arguments, CANONICAL, "")),
    writer("write_canonical", 2, |it, arguments| write(it, arguments, CANONICAL, "")),
    writer("write_term", 2, write_with_options),
    writer("write_term", 3, write_with_options),
    writer("nl", 0, |it, _| it.emit(Stream::Current, "\n")),
    writer("nl", 1, |it, stream| it.emit(it.expect_stream(stream[0])?, "\n")),
    Builtin::library("term_to_atom", 2, |it, pair| term_text(it, pair, Form::Atom)),
    Builtin::library("term_string", 2, |it, pair| term_text(it, pair, Form::String)),
    Builtin::library("atom_to_term", 3, |it, arguments| {
        let read = read(it, arguments[0])?;
        Ok(it.heap.unify_all(&arguments[1..], &read))
    }),
];

/// How the variables of a written term are numbered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::builtins) enum Naming {
    /// From 0, so that variants have the same text.
    WithinTerm,
    /// By their places, so that two terms show what they share.
    WithinGoal,
}

impl Context<'_> {
    /// The operators, on which the table being evaluated then depends.
    pub(in crate::builtins) fn operators(&mut self) -> Operators {
        self.knowledge.operators_were_read |= self.table.is_some();
        self.knowledge.operators().clone()
    }

    pub(super) fn written(&mut self, term: Word, options: WriteOptions) -> Result<String, Fault> {
        let naming = if self.table.is_some() { Naming::WithinTerm } else { Naming::WithinGoal };
        self.written_with(term, options, naming)
    }

    pub(in crate::builtins) fn written_with(
        &mut self,
        term: Word,
        options: WriteOptions,
        naming: Naming,
    ) -> Result<String, Fault> {
        let (term, mut text) = (self.unfold(term, naming)?, String::new());
        let needs_operators = !options.ignore_operators && term.postfix().len() > 1;
        let operators = if needs_operators { self.operators() } else { Operators::default() };
        write_term(&mut text, term.view(), &operators, options);
        Ok(text)
    }

    /// Refuses a term whose text would be too long.
    fn unfold(&self, root: Word, naming: Naming) -> Result<Term, Fault> {
        let (mut builder, mut pending) = (TermBuilder::new(), vec![root]);
        let (mut numbers, mut nodes, mut bytes) = (HashMap::new(), 0, 0);
        while let Some(word) = pending.pop() {
            let word = self.heap.resolve(word);
            if word.is(Tag::Functor) {
                let name = self.heap.store.name(word.as_functor().name());
                builder.compound(Arc::clone(name), word.as_functor().arity());
                bytes += name.len();
                continue;
            }
            nodes += 1;
            if allowance::spend(1 + self.heap.arguments(word).len()) {
                allowance::require((nodes + pending.len()) * size_of::<Node>());
            }
            if nodes + self.heap.arguments(word).len() > MAX_WRITTEN_NODES {
                return Err(Fault::resource("memory")
                    .because("a term that is written can have 4,194,304 subterms at most"));
            }
            if word.is_compound() {
                pending.push(self.heap.parts(word)[0].as_functor().word());
                pending.extend(self.heap.arguments(word).iter().rev());
            } else if word.is_ground() {
                bytes += self.heap.store.constant(word).map_or(0, cost);
                check_length(bytes)?;
                builder.push(self.constant_term(word));
            } else {
                let next = if naming == Naming::WithinTerm { numbers.len() } else { word.index() };
                builder.push(Term::variable(*numbers.entry(word).or_insert(next as u32)));
            }
        }
        check_length(bytes)?;
        Ok(builder.finish())
    }
}

/// The bytes that a constant takes to write. The digits of a huge integer count for more, since
/// finding them takes more than linear time and cannot be stopped.
fn cost(constant: &Constant) -> usize {
    match constant {
        Constant::Atom(text) | Constant::String(text) => text.len(),
        Constant::Float(_) => 0,
        Constant::Integer(value) => (value.bits() / 3 * (1 + (value.bits() >> 17))) as usize,
    }
}

/// The arguments are a term, perhaps after a stream.
fn write(
    context: &mut Context<'_>,
    arguments: &[Word],
    options: WriteOptions,
    end: &str,
) -> Outcome {
    let (stream, term) = match *arguments {
        [stream, term] => (context.expect_stream(stream)?, term),
        _ => (Stream::Current, arguments[0]),
    };
    let text = context.written(term, options)? + end;
    context.emit(stream, &text)
}

fn write_with_options(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (rest, list) = arguments.split_at(arguments.len() - 1);
    let options = WriteOptions {
        quoted: context.is_set(list[0], "quoted")?,
        ignore_operators: context.is_set(list[0], "ignore_ops")?,
        number_vars: context.is_set(list[0], "numbervars")?,
    };
    write(context, rest, options, "")
}

fn term_text(context: &mut Context<'_>, pair: &[Word], form: Form) -> Outcome {
    if !pair[1].is(Tag::Reference) {
        let [term, _] = read(context, pair[1])?;
        return context.unify(pair[0], term);
    }
    let text = context.written_with(pair[0], QUOTED, Naming::WithinTerm)?;
    context.unify_text(pair[1], form, &text)
}

/// The term of a text, and the list of `Name = Variable`.
fn read(context: &mut Context<'_>, text: Word) -> Result<[Word; 2], Fault> {
    let text = if text.is_compound() { context.text(text) } else { context.atomic_text(text) }?;
    let operators = context.operators();
    let heap = &mut *context.heap;
    let clause = read_term(&text, &operators).map_err(|error| error.message).and_then(|clause| {
        // A table would not learn that the columns have changed.
        let is_plain = clause.by_column.iter().all(|it| it.may_be_operator);
        if is_plain {
            Ok(clause)
        } else {
            Err("columns are named only in programs and goals".into())
        }
    });
    let clause = clause.map_err(|message| {
        let parts = [heap.store.atom(&message).word()];
        let parts = [heap.named("syntax_error", &parts), heap.variable()];
        Cause::Thrown(heap.structure(names::ERROR.with_arity(2), &parts))
    })?;
    let mut import = Import::default();
    let mut row = vec![heap.store.import(&clause.term, &mut import)?];
    let named = || (0..).zip(&clause.variables).filter(|(_, variable)| variable.name != "_");
    row.extend(named().map(|(number, _)| import.variable(number)));
    heap.load(&mut row);
    let bindings = named().zip(&row[1..]).map(|((_, variable), &value)| {
        allowance::spend(8);
        let name = heap.store.atom(variable.name).word();
        heap.structure(names::EQUALS.with_arity(2), &[name, value])
    });
    let bindings: Vec<Word> = bindings.collect();
    Ok([row[0], heap.list(&bindings)])
}
