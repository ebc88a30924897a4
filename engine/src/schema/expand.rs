//! Puts plain terms in place of `staff{name: N}` and `ex:name` in a clause that was just read.
//!
//! ```text
//! staff{manager: B, name: P}   staff(P, B, _)
//! rdf(S, rdf:type, C)          rdf(S, 'http://www.w3.org/1999/02/22-rdf-syntax-ns#type', C)
//! ```

use std::ops::Range;
use std::sync::Arc;

use super::{
    Columns, DECLARE_PREFIX, DECLARE_RELATION, Provenance, REMEMBER_IMPORT, RESTORE_RELATION,
    Schema,
};
use crate::allowance;
use crate::store::MAX_TERM_NODES;
use crate::syntax::{ByColumn, Clause, Variable, find_call, shortened};
use crate::term::{Node, Term, TermBuilder, TermKind, TermRef};

/// The terms whose arguments are goals or clauses, if they stand where a goal or a clause does.
const CONTROL: [(&str, usize); 9] = [
    (":-", 1),
    (":-", 2),
    ("?-", 1),
    ("-->", 2),
    (",", 2),
    (";", 2),
    ("->", 2),
    ("*->", 2),
    ("\\+", 1),
];

/// Why a clause has no expansion.
#[derive(Debug)]
pub(crate) struct Mistake {
    pub(crate) kind: MistakeKind,
    pub(crate) span: Range<usize>,
    pub(crate) message: String,
    pub(crate) hint: String,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum MistakeKind {
    Unknown,
    Malformed,
    TooLarge,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    /// Where a goal runs as soon as it is read, so that it may be a declaration.
    Command,
    Goal,
    Argument,
}

enum Task<'a> {
    Expand(TermRef<'a>, Position),
    /// A `_` for a column that is left out, of the term at this offset.
    Anonymous(usize),
    Close(Arc<str>, usize),
}

struct Expansion<'a, 't> {
    schema: &'a Schema,
    text: &'a str,
    clause: &'a Clause<'t>,
    is_users: &'a dyn Fn(TermRef<'_>) -> bool,
    tasks: Vec<Task<'a>>,
    built: TermBuilder,
    anonymous: Vec<Variable<'t>>,
    iri_bytes: usize,
}

impl Schema {
    /// A text that is a goal by itself has `is_goal`. `is_users` says whether a command that looks like a
    /// declaration calls a predicate of the user's.
    pub(crate) fn expand(
        &self,
        (text, clause): (&str, &mut Clause<'_>),
        is_goal: bool,
        is_users: &dyn Fn(TermRef<'_>) -> bool,
    ) -> Result<(), Mistake> {
        let may_change = |node: &Node| match node {
            Node::Compound { name, arity: 2, .. } if &**name == ":" => !self.prefixes.is_empty(),
            Node::Compound { name, arity, .. } => declaration(name, *arity as usize).is_some(),
            _ => false,
        };
        if clause.by_column.is_empty() && !clause.term.postfix().iter().any(may_change) {
            return Ok(());
        }
        let root = if is_goal { Position::Command } else { Position::Goal };
        let mut expansion = Expansion {
            schema: self,
            text,
            clause,
            is_users,
            tasks: vec![Task::Expand(clause.term.view(), root)],
            built: TermBuilder::new(),
            anonymous: Vec::new(),
            iri_bytes: 0,
        };
        expansion.run()?;
        let Expansion { built, anonymous, .. } = expansion;
        clause.term = built.finish();
        clause.variables.extend(anonymous);
        clause.by_column.clear();
        Ok(())
    }

    /// The IRI, if a parameter is just `ex:name`.
    pub(crate) fn iri_of(&self, parameter: &Term) -> Option<Term> {
        match parameter.postfix() {
            [Node::Atom(prefix), Node::Atom(local), Node::Compound { name, arity: 2, .. }]
                if &**name == ":" =>
            {
                Some(Term::atom(format!("{}{local}", self.prefix(prefix)?)))
            }
            _ => None,
        }
    }
}

/// The builtin that a directive stands for.
fn declaration(name: &str, arity: usize) -> Option<&'static str> {
    match (name, arity) {
        ("relation", 1) => Some(DECLARE_RELATION),
        ("rdf_prefix", 2) => Some(DECLARE_PREFIX),
        _ => None,
    }
}

impl<'a> Expansion<'a, '_> {
    fn run(&mut self) -> Result<(), Mistake> {
        while let Some(task) = self.tasks.pop() {
            let nodes = self.built.len() + self.tasks.len();
            if allowance::spend(4) {
                allowance::require(nodes * 2 * size_of::<Variable<'_>>() + self.iri_bytes);
            }
            if nodes > MAX_TERM_NODES + self.clause.term.postfix().len() {
                return Err(Mistake {
                    kind: MistakeKind::TooLarge,
                    span: self.clause.span.clone(),
                    message: "this clause is too large once its columns are filled in".into(),
                    hint: "divide it into several rules".into(),
                });
            }
            match task {
                Task::Expand(term, position) => self.expand(term, position)?,
                Task::Anonymous(offset) => {
                    let number = self.clause.variables.len() + self.anonymous.len();
                    self.built.push_leaf(Node::Variable(number as u32));
                    self.anonymous.push(Variable {
                        name: "_",
                        occurrences: 1,
                        offset,
                        is_left_out: true,
                    });
                }
                Task::Close(name, arity) => self.built.compound(name, arity),
            }
        }
        Ok(())
    }

    fn expand(&mut self, term: TermRef<'a>, position: Position) -> Result<(), Mistake> {
        let (Some(Node::Compound { name, .. }), TermKind::Compound(_, arguments)) =
            (term.postfix().last(), term.kind())
        else {
            self.built.push(term.to_term());
            return Ok(());
        };
        if let Some(written) = self.clause.written_by_column(term)
            && !(written.may_be_operator && self.schema.with_name(name).is_empty())
        {
            return self.fill_in(name, arguments.last().expect("it has its braces"), written);
        }
        if position == Position::Argument
            && let Some(iri) = self.iri(term)?
        {
            self.iri_bytes += iri.len();
            self.built.push(Term::atom(iri));
            return Ok(());
        }
        let arity = arguments.len();
        let builtin = declaration(name, arity)
            .filter(|_| position == Position::Command && is_ground(term) && !(self.is_users)(term));
        // A column may have the name of a prefix.
        if builtin.is_some() || [RESTORE_RELATION, REMEMBER_IMPORT].contains(&&**name) {
            arguments.for_each(|it| self.built.push(it.to_term()));
            self.built.compound(builtin.map_or_else(|| Arc::clone(name), Arc::from), arity);
            return Ok(());
        }
        let inner = match (position, &**name, arity) {
            (Position::Goal, ":-" | "?-", 1) | (Position::Command, ",", 2) => Position::Command,
            (Position::Goal | Position::Command, ..) if CONTROL.contains(&(name, arity)) => {
                Position::Goal
            }
            _ => Position::Argument,
        };
        self.close_after(name, arguments.map(|it| Task::Expand(it, inner)).collect());
        Ok(())
    }

    fn close_after(&mut self, name: &Arc<str>, arguments: Vec<Task<'a>>) {
        self.tasks.push(Task::Close(Arc::clone(name), arguments.len()));
        self.tasks.extend(arguments.into_iter().rev());
    }

    /// The whole IRI, if the term starts with a prefix.
    fn iri(&self, term: TermRef<'_>) -> Result<Option<String>, Mistake> {
        let Some([prefix, local]) = term.arguments_of(":") else { return Ok(None) };
        let TermKind::Atom(name) = prefix.kind() else { return Ok(None) };
        let Some(start) = self.schema.prefix(name) else { return Ok(None) };
        let example = match local.kind() {
            TermKind::Atom(local) => {
                allowance::spend_on_text(start.len());
                return Ok(Some(format!("{start}{local}")));
            }
            // A goal of a module that has the prefix's name.
            TermKind::Compound(goal, _) if goal.starts_with(char::is_alphabetic) => {
                return Ok(None);
            }
            TermKind::Variable(number) => self.clause.variables[number as usize].name.to_owned(),
            _ => "has-part".into(),
        };
        Err(Mistake {
            kind: MistakeKind::Malformed,
            span: find_call(self.text, self.clause.span.clone(), name, 0),
            message: format!("the prefix {prefix} has no atom after it"),
            hint: format!(
                "quote the name, as in {prefix}:{}, and beside an operator write ({prefix}:name)",
                Term::atom(shortened(&example))
            ),
        })
    }

    /// `braces` is `{}`, or `{Key: Value, ...}`.
    fn fill_in(
        &mut self,
        name: &Arc<str>,
        braces: TermRef<'a>,
        written: &ByColumn,
    ) -> Result<(), Mistake> {
        let relation = Term::atom(shortened(name));
        let mistake = |kind, message: String, hint: String| Mistake {
            kind,
            span: written.span.clone(),
            message,
            hint,
        };
        let pairs = pairs(braces).ok_or_else(|| {
            let message =
                format!("the braces of {relation} hold something other than `column: Term`");
            let hint = "quote a name that has capitals or spaces, and put brackets round a term \
                that has an operator";
            mistake(MistakeKind::Malformed, message, hint.into())
        })?;
        let candidates = self.schema.with_name(name);
        let Some(&(first, _)) = candidates.first() else {
            let hint = format!(
                "import its file before this is read, or declare `:- relation({relation}(column: type, ...)).`"
            );
            return Err(mistake(
                MistakeKind::Unknown,
                format!("{relation} has no known columns"),
                hint,
            ));
        };
        let has_all = |it: &Columns| pairs.iter().all(|&(key, _)| position(it, key).is_some());
        let mut fitting = candidates.iter().filter(|it| has_all(it.0));
        let columns = match (fitting.next(), fitting.next()) {
            (Some(one), None | Some((_, Provenance::Imported)))
                if one.1 == Provenance::Declared =>
            {
                one.0
            }
            (Some(one), Some(other)) => {
                let [one, other] = [one, other].map(|it| it.0.all().len());
                let message =
                    format!("{relation}/{one} and {relation}/{other} both have these columns");
                let hint = "name one that only one of them has, or write the arguments in order";
                return Err(mistake(MistakeKind::Malformed, message, hint.into()));
            }
            (one, _) => one.map_or(first, |it| it.0),
        };
        let arity = columns.all().len();
        allowance::spend(arity);
        let mut arguments = Vec::from_iter((0..arity).map(|_| Task::Anonymous(written.span.start)));
        for (key, value) in pairs {
            let label = || shortened(&key.to_string());
            let Some(position) = position(columns, key) else {
                let message = format!("{relation}/{arity} has no column {}", label());
                let hint = format!("its columns are {}", columns.listed());
                return Err(mistake(MistakeKind::Unknown, message, hint));
            };
            let task = Task::Expand(value, Position::Argument);
            if let Task::Expand(..) = std::mem::replace(&mut arguments[position], task) {
                let message = format!("the column {} of {relation} is given twice", label());
                return Err(mistake(MistakeKind::Malformed, message, "remove one".into()));
            }
        }
        self.close_after(name, arguments);
        Ok(())
    }
}

fn pairs(braces: TermRef<'_>) -> Option<Vec<(TermRef<'_>, TermRef<'_>)>> {
    let (mut found, mut rest) = (Vec::new(), braces.arguments_of("{}").map(|[inner]| inner));
    while let Some(all) = rest {
        allowance::spend(1);
        let pair;
        (pair, rest) = all.arguments_of(",").map_or((all, None), |[pair, rest]| (pair, Some(rest)));
        let [key, value] = pair.arguments_of(":")?;
        matches!(key.kind(), TermKind::Atom(_) | TermKind::Integer(_)).then_some(())?;
        found.push((key, value));
    }
    Some(found)
}

/// A number is a name, such as a year in a header, or else counts the columns from 1.
fn position(columns: &Columns, key: TermRef<'_>) -> Option<usize> {
    match key.kind() {
        TermKind::Atom(name) => columns.position(name),
        TermKind::Integer(number @ 1..) => (columns.position(&number.to_string()))
            .or(usize::try_from(number - 1).ok().filter(|&it| it < columns.all().len())),
        _ => None,
    }
}

fn is_ground(term: TermRef<'_>) -> bool {
    !term.postfix().iter().any(|it| matches!(it, Node::Variable(_)))
}
