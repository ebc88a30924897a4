//! All that a database keeps, at one revision: as a record, or as Prolog text.

use std::io::{self, Write};

use super::{Database, Error, ErrorKind, Revision};
use crate::knowledge::{Aspect, Directives, Sources, Subject};
use crate::program::code::Code;
use crate::program::{Clauses, Definition};
use crate::record::{Record, RecordWriter};
use crate::rows::End;
use crate::store::{Contents, Functor, MAX_TERM_NODES, Word, names};
use crate::syntax::{Operators, WriteOptions, write_term};
use crate::term::Term;

/// Clauses with these heads would be read as something else.
const NOT_HEADS: [(&str, usize); 5] =
    [(":-", 1), (":-", 2), ("?-", 1), ("-->", 2), ("end_of_file", 0)];

/// The clauses, settings and sources of one revision. It can be read on any thread, and shares its
/// rows and terms with the database until that changes them.
#[derive(Debug)]
pub struct Snapshot {
    revision: Revision,
    contents: Contents,
    predicates: Vec<(Functor, Clauses)>,
    /// It has the bodies of the rules.
    code: Code,
    settings: Vec<(Subject, Directives)>,
    sources: Sources,
}

impl Database {
    /// The latest commit, in time proportional to the number of predicates. If a panic interrupted a
    /// request, or a commit is held, that is undone first.
    pub fn snapshot(&mut self) -> Snapshot {
        self.abandon_transaction();
        let (knowledge, heap) = (&mut self.machine.knowledge, &mut self.machine.heap);
        let (program, mut predicates) = (&knowledge.program, Vec::new());
        for predicate in program.predicates.ids().map(|id| &program.predicates[id]) {
            let clauses = predicate.clauses();
            if predicate.definition == Definition::User && clauses.heads().live_count() > 0 {
                predicates.push((predicate.functor, clauses.without_indexes()));
            }
        }
        predicates.sort_by_key(|(it, _)| (heap.store.name(it.name()), it.arity()));
        Snapshot {
            revision: self.revision,
            contents: heap.store.snapshot(),
            predicates,
            code: program.code().clone(),
            settings: knowledge.settings(&heap.store),
            sources: knowledge.sources().clone(),
        }
    }
}

impl Snapshot {
    /// The revision that it is of.
    pub fn revision(&self) -> Revision {
        self.revision
    }

    /// The record that [`Database::replay`] makes this state from, in a new database.
    pub fn to_record(&self) -> Vec<u8> {
        Record::survey(&self.contents, |writer| self.operations(writer)).into_bytes(0)
    }

    /// Writes [that record](Snapshot::to_record) as it is made, with little memory. The first bytes come
    /// after about half of the time.
    pub fn write_record(&self, mut out: impl Write) -> io::Result<()> {
        Record::survey(&self.contents, |writer| self.operations(writer)).write(&mut out)
    }

    fn operations(&self, writer: &mut RecordWriter<'_>) -> io::Result<()> {
        self.sources.iter().try_for_each(|(name, source)| writer.source(name, Some(source)))?;
        for (functor, clauses) in &self.predicates {
            let mut rows = clauses.heads().live_rows();
            rows.try_for_each(|row| {
                writer.clause(*functor, (clauses, row), &self.code, End::Back)
            })?;
        }
        self.settings.iter().try_for_each(|(subject, goals)| writer.setting(subject, goals))
    }

    /// Lines of Prolog text that make the same clauses and settings in a new database. Operators
    /// and flags come last, so that they do not change how the rest is read.
    pub fn lines(&self) -> impl Iterator<Item = Result<String, Error>> + '_ {
        let split = self.settings.partition_point(|(it, _)| it.aspect < Aspect::Operator);
        let (declarations, rest) = self.settings.split_at(split);
        let directives = |settings: &[(Subject, Directives)], ignore_operators| {
            let goals = settings.iter().flat_map(|(_, directives)| directives);
            Vec::from_iter(goals.map(|goal| Ok(line(":- ", goal, ignore_operators))))
        };
        let clauses = self.predicates.iter().flat_map(move |(functor, clauses)| {
            clauses.heads().live_rows().map(move |row| {
                let head = clauses.heads().rows().get(row);
                self.clause_line(*functor, (head, clauses.body(row, &self.code)))
            })
        });
        directives(declarations, false).into_iter().chain(clauses).chain(directives(rest, true))
    }

    fn clause_line(
        &self,
        functor: Functor,
        (head, body): (&[Word], Word),
    ) -> Result<String, Error> {
        let (name, mut budget) = (self.contents.name(functor.name()), MAX_TERM_NODES);
        let mut export = |word| {
            self.contents.export(word, &mut budget).ok_or_else(|| {
                let predicate = format!("{}/{}", Term::atom(name.clone()), functor.arity());
                let why =
                    format!("a clause of {predicate} has more than {MAX_TERM_NODES} subterms");
                Error::new(ErrorKind::Resource, why)
            })
        };
        let arguments: Result<Vec<Term>, Error> = head.iter().map(|&word| export(word)).collect();
        let head = Term::compound(name.clone(), arguments?);
        let is_misread = NOT_HEADS.contains(&(name, functor.arity()));
        if body == names::TRUE.word() && !is_misread {
            return Ok(line("", &head, false));
        }
        let rule = Term::compound(":-", [head, export(body)?]);
        Ok(match is_misread {
            true => line(":- ", &Term::compound("assertz", [rule]), false),
            false => line("", &rule, false),
        })
    }
}

fn line(prefix: &str, term: &Term, ignore_operators: bool) -> String {
    let options = WriteOptions { quoted: true, ignore_operators, ..WriteOptions::default() };
    let mut text = String::new();
    write_term(&mut text, term.view(), &Operators::default(), options);
    // A full stop would join a symbol before it.
    let apart = text.ends_with(|last: char| !last.is_alphanumeric() && !")]}'\"!".contains(last));
    format!("{prefix}{text}{}.\n", if apart { " " } else { "" })
}
