//! Writes a record, a little at a time.

use std::io::{self, Write};

use super::numbering::Numbering;
use super::{ASPECTS, operation, value};
use crate::knowledge::{Difference, Directives, KnowledgeBase, Source, Subject};
use crate::program::code::Code;
use crate::program::{Clauses, Origin, SourceId};
use crate::rows::{End, RowId};
use crate::store::{Constant, Contents, Functor, Tag, Word, names};
use crate::syntax::{Operators, WriteOptions, write_term};

/// What is gathered before it is passed on.
const BUFFER_BYTES: usize = 64 << 10;

/// A record that has been [surveyed](super::numbering), and can be written.
pub(crate) struct Record<'a, F> {
    contents: &'a Contents,
    operations: F,
    numbering: Numbering,
    most_bytes: usize,
}

pub(crate) struct RecordWriter<'a> {
    contents: &'a Contents,
    numbering: &'a mut Numbering,
    out: &'a mut dyn Write,
    buffer: Vec<u8>,
    /// The bytes that have been passed on.
    written: usize,
    /// The compounds that are being defined, each with the number of its parts that have been.
    open: Vec<(Word, u32)>,
    /// The operands of those compounds, and of the operation that they are for.
    values: Vec<u64>,
    predicate: Option<Functor>,
    owner: Option<SourceId>,
}

impl<'a, F: Fn(&mut RecordWriter<'_>) -> io::Result<()>> Record<'a, F> {
    /// `operations` is called twice, and must write the same each time.
    pub(crate) fn survey(contents: &'a Contents, operations: F) -> Record<'a, F> {
        let numbering = Numbering::default();
        let mut record = Record { contents, operations, numbering, most_bytes: 0 };
        record.most_bytes = record.pass(&mut io::sink()).expect("a sink takes anything");
        record.numbering.end_survey();
        record
    }

    pub(crate) fn write(mut self, out: &mut dyn Write) -> io::Result<()> {
        self.pass(out).map(drop)
    }

    /// No less than its size.
    pub(crate) fn most_bytes(&self) -> usize {
        self.most_bytes
    }

    /// The vector never moves while it fills, and has room for so many more bytes.
    pub(crate) fn into_bytes(self, spare: usize) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.most_bytes + spare);
        self.write(&mut bytes).expect("a vector takes anything");
        bytes
    }

    fn pass(&mut self, out: &mut dyn Write) -> io::Result<usize> {
        let Record { contents, operations, numbering, .. } = self;
        let (buffer, written, open, values, predicate, owner) = Default::default();
        let mut writer = RecordWriter {
            contents,
            numbering,
            out,
            buffer,
            written,
            open,
            values,
            predicate,
            owner,
        };
        operations(&mut writer)?;
        writer.pass_on(&[])?;
        Ok(writer.written)
    }
}

impl RecordWriter<'_> {
    pub(crate) fn difference(
        &mut self,
        knowledge: &KnowledgeBase,
        difference: &Difference,
    ) -> io::Result<()> {
        let Difference { sources, removed_facts, removed_rules, added, settings } = difference;
        let program = &knowledge.program;
        let head = |predicate, row| program.predicates[predicate].clauses().heads().rows().get(row);
        let functor = |predicate| program.predicates[predicate].functor;
        for name in sources {
            self.source(name, knowledge.sources().get(name).map(|source| &**source))?;
        }
        for &(predicate, ref rows) in removed_facts {
            for row in rows.clone() {
                self.head(operation::REMOVE_FACT, functor(predicate), head(predicate, row), None)?;
            }
        }
        for &(predicate, row, ref places) in removed_rules {
            self.head(operation::REMOVE_RULES, functor(predicate), head(predicate, row), None)?;
            self.number(places.len() as u64);
            places.iter().for_each(|&place| self.number(place as u64));
        }
        for &(predicate, ref rows) in added {
            let clauses = program.predicates[predicate].clauses();
            for row in rows.clone().filter(|&row| clauses.heads().is_live(row)) {
                let end = if clauses.heads().rank(row) < 0 { End::Front } else { End::Back };
                self.clause(functor(predicate), (clauses, row), program.code(), end)?;
            }
        }
        settings.iter().try_for_each(|(subject, directives)| self.setting(subject, directives))
    }

    pub(crate) fn clause(
        &mut self,
        functor: Functor,
        (clauses, row): (&Clauses, RowId),
        code: &Code,
        end: End,
    ) -> io::Result<()> {
        if let Some(Origin { file, line }) = clauses.origin(row) {
            self.define(file.word())?;
            self.operation(operation::ORIGIN, 0);
            self.number(line.into());
        }
        let owner = clauses.owner(row);
        if std::mem::replace(&mut self.owner, owner) != owner {
            self.buffer.push(operation::OWNER);
            self.number(owner.map_or(0, |owner| owner.0.get().into()));
        }
        let body = Some(clauses.body(row, code)).filter(|&body| body != names::TRUE.word());
        let operation = match (end, body) {
            (End::Back, None) => operation::APPEND_FACT,
            (End::Back, Some(_)) => operation::APPEND_RULE,
            (End::Front, None) => operation::PREPEND_FACT,
            (End::Front, Some(_)) => operation::PREPEND_RULE,
        };
        self.head(operation, functor, clauses.heads().rows().get(row), body)
    }

    pub(crate) fn setting(&mut self, subject: &Subject, directives: &Directives) -> io::Result<()> {
        self.buffer.push(operation::SETTING);
        self.subject(subject)?;
        self.directives(directives)
    }

    pub(crate) fn source(&mut self, name: &str, source: Option<&Source>) -> io::Result<()> {
        let Some(Source { id, digest, text, claims, shared_facts }) = source else {
            self.buffer.push(operation::FORGET_SOURCE);
            return self.sized(name.as_bytes());
        };
        for (functor, head) in shared_facts {
            self.head(operation::SHARED_FACT, *functor, head, None)?;
        }
        if let Some(text) = text {
            self.buffer.push(operation::SOURCE_TEXT);
            self.sized(text.as_bytes())?;
        }
        self.buffer.push(operation::SOURCE);
        self.sized(name.as_bytes())?;
        self.number(id.0.get().into());
        self.sized(digest)?;
        self.number(claims.len() as u64);
        for (subject, claim) in claims {
            self.subject(subject)?;
            self.directives(&claim.before)?;
            self.directives(&claim.after)?;
        }
        Ok(())
    }

    fn head(
        &mut self,
        operation: u8,
        functor: Functor,
        head: &[Word],
        body: Option<Word>,
    ) -> io::Result<()> {
        if self.predicate.replace(functor) != Some(functor) {
            self.define(functor.name().word())?;
            self.operation(operation::PREDICATE, 0);
            self.number(functor.arity() as u64);
        }
        head.iter().chain(&body).try_for_each(|&word| self.define(word))?;
        self.operation(operation, 0);
        self.pass_on_if_full()
    }

    fn subject(&mut self, subject: &Subject) -> io::Result<()> {
        let place = ASPECTS.iter().position(|&aspect| aspect == subject.aspect);
        self.number(place.expect("every aspect is listed") as u64);
        self.sized(subject.name.as_bytes())?;
        self.number(subject.arity as u64);
        Ok(())
    }

    /// Without operators, so that the text reads the same whatever the standard ones become.
    fn directives(&mut self, directives: &Directives) -> io::Result<()> {
        let options = WriteOptions { quoted: true, ignore_operators: true, ..Default::default() };
        self.number(directives.len() as u64);
        for directive in directives {
            let mut text = String::new();
            write_term(&mut text, directive.view(), &Operators::default(), options);
            self.sized(text.as_bytes())?;
        }
        Ok(())
    }

    /// Pushes the value of a word. Whatever it is made of that has not been defined is, parts first.
    #[inline]
    fn define(&mut self, word: Word) -> io::Result<()> {
        self.begin(word)?;
        while let Some(&mut (compound, ref mut done)) = self.open.last_mut() {
            let parts = self.contents.parts(compound);
            *done += 1;
            match parts.get(*done as usize - 1) {
                Some(part) if part.is(Tag::Functor) => {
                    self.begin(part.as_functor().name().word())?
                }
                Some(&part) => self.begin(part)?,
                None => {
                    let name = self.values.len() - parts.len();
                    self.values.insert(name + 1, parts.len() as u64 - 1);
                    self.operation(operation::COMPOUND, name);
                    self.open.pop();
                    self.end_definition(compound)?;
                }
            }
        }
        Ok(())
    }

    /// Pushes the value of a word, or opens it if it is a new compound.
    #[inline]
    fn begin(&mut self, word: Word) -> io::Result<()> {
        if let Some(integer) = word.as_small_integer() {
            self.push(value::INTEGER, (integer << 1 ^ integer >> 63) as u64);
        } else if word.is(Tag::Variable) {
            self.push(value::VARIABLE, word.index() as u64);
        } else if let Some(number) = self.numbering.mention(word) {
            self.push(value::DEFINED, number.into());
        } else if let Some(constant) = self.contents.constant(word) {
            self.constant(constant)?;
            self.end_definition(word)?;
        } else {
            self.open.push((word, 0));
        }
        Ok(())
    }

    fn end_definition(&mut self, word: Word) -> io::Result<()> {
        let number = self.numbering.define(word);
        self.push(value::DEFINED, number.into());
        self.pass_on_if_full()
    }

    fn push(&mut self, kind: u64, rest: u64) {
        self.values.push(rest << value::BITS | kind);
    }

    /// Writes an operation, and takes the values from a place on as its operands.
    fn operation(&mut self, operation: u8, first: usize) {
        self.buffer.push(operation);
        (first..self.values.len()).for_each(|at| self.number(self.values[at]));
        self.values.truncate(first);
    }

    fn constant(&mut self, constant: &Constant) -> io::Result<()> {
        let (operation, bytes): (_, &[u8]) = match constant {
            Constant::Atom(text) => (operation::ATOM, text.as_bytes()),
            Constant::String(text) => (operation::STRING, text.as_bytes()),
            Constant::Float(bits) => (operation::FLOAT, &bits.to_le_bytes()),
            Constant::Integer(value) => (operation::INTEGER, &value.to_signed_bytes_le()),
        };
        self.buffer.push(operation);
        self.sized(bytes)
    }

    fn sized(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.number(bytes.len() as u64);
        if self.buffer.len() + bytes.len() > BUFFER_BYTES {
            return self.pass_on(bytes);
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.buffer.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.buffer.push(number as u8);
    }

    fn pass_on_if_full(&mut self) -> io::Result<()> {
        if self.buffer.len() < BUFFER_BYTES { Ok(()) } else { self.pass_on(&[]) }
    }

    /// Empties the buffer, and writes some more bytes after it.
    fn pass_on(&mut self, more: &[u8]) -> io::Result<()> {
        self.written += self.buffer.len() + more.len();
        self.out.write_all(&self.buffer)?;
        self.buffer.clear();
        self.out.write_all(more)
    }
}
