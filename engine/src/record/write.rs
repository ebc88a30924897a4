//! Writes a record.

use hashbrown::HashMap;

use super::{ASPECTS, operation, value};
use crate::knowledge::{Difference, Directives, KnowledgeBase, Source, Subject};
use crate::program::{Origin, SourceId};
use crate::rows::End;
use crate::store::{Constant, Contents, Functor, Tag, Word, names};
use crate::syntax::{Operators, WriteOptions, write_term};

pub(crate) struct RecordWriter<'a> {
    contents: &'a Contents,
    bytes: Vec<u8>,
    /// The constants and compounds written so far, with their numbers.
    defined: HashMap<Word, u32>,
    pending: Vec<Word>,
    predicate: Option<Functor>,
    owner: Option<SourceId>,
}

impl<'a> RecordWriter<'a> {
    pub(crate) fn new(contents: &'a Contents) -> RecordWriter<'a> {
        let (bytes, defined, pending) = Default::default();
        RecordWriter { contents, bytes, defined, pending, predicate: None, owner: None }
    }

    pub(crate) fn finish(self) -> Vec<u8> {
        self.bytes
    }

    pub(crate) fn difference(&mut self, knowledge: &KnowledgeBase, difference: Difference) {
        let Difference { sources, removed_facts, removed_rules, added, settings } = difference;
        let program = &knowledge.program;
        let head = |predicate, row| program.predicates[predicate].clauses().heads().rows().get(row);
        let functor = |predicate| program.predicates[predicate].functor;
        for name in sources {
            self.source(&name, knowledge.sources().get(&name).map(|source| &**source));
        }
        for (predicate, row) in removed_facts {
            self.head(operation::REMOVE_FACT, functor(predicate), head(predicate, row));
        }
        for (predicate, row, places) in removed_rules {
            self.head(operation::REMOVE_RULES, functor(predicate), head(predicate, row));
            self.number(places.len() as u64);
            places.into_iter().for_each(|place| self.number(place as u64));
        }
        for (predicate, rows) in added {
            let clauses = program.predicates[predicate].clauses();
            for row in rows.filter(|&row| clauses.heads().is_live(row)) {
                let end = if clauses.heads().rank(row) < 0 { End::Front } else { End::Back };
                let clause = (head(predicate, row), clauses.body(row, program.code()));
                self.origin(clauses.origin(row));
                self.clause(functor(predicate), clause, end, clauses.owner(row));
            }
        }
        settings.iter().for_each(|(subject, directives)| self.setting(subject, directives));
    }

    /// Says where the next clause was written.
    pub(crate) fn origin(&mut self, origin: Option<Origin>) {
        let Some(Origin { file, line }) = origin else { return };
        self.define(file.word());
        self.bytes.push(operation::ORIGIN);
        self.value(file.word());
        self.number(line.into());
    }

    pub(crate) fn clause(
        &mut self,
        functor: Functor,
        (head, body): (&[Word], Word),
        end: End,
        owner: Option<SourceId>,
    ) {
        if std::mem::replace(&mut self.owner, owner) != owner {
            self.bytes.push(operation::OWNER);
            self.number(owner.map_or(0, |owner| owner.0.get().into()));
        }
        let (fact, rule) = match end {
            End::Back => (operation::APPEND_FACT, operation::APPEND_RULE),
            End::Front => (operation::PREPEND_FACT, operation::PREPEND_RULE),
        };
        if body == names::TRUE.word() {
            return self.head(fact, functor, head);
        }
        self.define(body);
        self.head(rule, functor, head);
        self.value(body);
    }

    pub(crate) fn setting(&mut self, subject: &Subject, directives: &Directives) {
        self.bytes.push(operation::SETTING);
        self.subject(subject);
        self.directives(directives);
    }

    pub(crate) fn source(&mut self, name: &str, source: Option<&Source>) {
        let Some(Source { id, digest, claims, shared_facts }) = source else {
            self.bytes.push(operation::FORGET_SOURCE);
            return self.sized(name.as_bytes());
        };
        for (functor, head) in shared_facts {
            self.head(operation::SHARED_FACT, *functor, head);
        }
        self.bytes.push(operation::SOURCE);
        self.sized(name.as_bytes());
        self.number(id.0.get().into());
        self.sized(digest);
        self.number(claims.len() as u64);
        for (subject, claim) in claims {
            self.subject(subject);
            self.directives(&claim.before);
            self.directives(&claim.after);
        }
    }

    fn head(&mut self, operation: u8, functor: Functor, head: &[Word]) {
        if self.predicate.replace(functor) != Some(functor) {
            self.define(functor.name().word());
            self.bytes.push(operation::PREDICATE);
            self.functor(functor);
        }
        head.iter().for_each(|&word| self.define(word));
        self.bytes.push(operation);
        head.iter().for_each(|&word| self.value(word));
    }

    fn subject(&mut self, subject: &Subject) {
        let place = ASPECTS.iter().position(|&aspect| aspect == subject.aspect);
        self.number(place.expect("every aspect is listed") as u64);
        self.sized(subject.name.as_bytes());
        self.number(subject.arity as u64);
    }

    /// Without operators, so that the text reads the same whatever the standard ones become.
    fn directives(&mut self, directives: &Directives) {
        let options = WriteOptions { quoted: true, ignore_operators: true, ..Default::default() };
        self.number(directives.len() as u64);
        for directive in directives {
            let mut text = String::new();
            write_term(&mut text, directive.view(), &Operators::default(), options);
            self.sized(text.as_bytes());
        }
    }

    fn is_known(&self, word: Word) -> bool {
        word.is(Tag::Integer) || word.is(Tag::Variable) || self.defined.contains_key(&word)
    }

    /// Writes whatever the word is made of that has not been written, parts first.
    fn define(&mut self, word: Word) {
        let (contents, mut next) = (self.contents, Some(word));
        while let Some(word) = next.take().or_else(|| self.pending.pop()) {
            if self.is_known(word) {
                continue;
            }
            if let Some(constant) = contents.constant(word) {
                self.constant(constant);
            } else {
                let (functor, arguments) = contents.parts(word).split_at(1);
                let functor = functor[0].as_functor();
                let height = self.pending.len();
                self.pending.push(word);
                for &part in arguments.iter().rev().chain([&functor.name().word()]) {
                    if !self.is_known(part) {
                        self.pending.push(part);
                    }
                }
                if self.pending.len() > height + 1 {
                    continue;
                }
                self.pending.pop();
                self.bytes.push(operation::COMPOUND);
                self.functor(functor);
                arguments.iter().for_each(|&argument| self.value(argument));
            }
            self.defined.insert(word, self.defined.len() as u32);
        }
    }

    fn constant(&mut self, constant: &Constant) {
        let (operation, bytes): (_, &[u8]) = match constant {
            Constant::Atom(text) => (operation::ATOM, text.as_bytes()),
            Constant::String(text) => (operation::STRING, text.as_bytes()),
            Constant::Float(bits) => (operation::FLOAT, &bits.to_le_bytes()),
            Constant::Integer(value) => (operation::INTEGER, &value.to_signed_bytes_le()),
        };
        self.bytes.push(operation);
        self.sized(bytes);
    }

    fn functor(&mut self, functor: Functor) {
        self.value(functor.name().word());
        self.number(functor.arity() as u64);
    }

    fn value(&mut self, word: Word) {
        let (kind, rest) = match word.as_small_integer() {
            Some(integer) => (value::INTEGER, (integer << 1 ^ integer >> 63) as u64),
            None if word.is(Tag::Variable) => (value::VARIABLE, word.index() as u64),
            None => (value::DEFINED, self.defined[&word].into()),
        };
        self.number(rest << value::BITS | kind);
    }

    fn sized(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        self.bytes.extend_from_slice(bytes);
    }

    fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }
}
