//! Reads a record. Whatever the bytes, it gives well-formed stored words or an error.

use std::num::NonZeroU32;

use num_bigint::BigInt;

use super::{ASPECTS, operation, value};
use crate::arithmetic::Number;
use crate::knowledge::{Claim, Directives, Source, Subject};
use crate::program::{Origin, SourceId};
use crate::rows::End;
use crate::store::{Functor, Store, Tag, Word, names};
use crate::syntax::{Operators, read_term};

/// What is wrong with a record.
pub(crate) type Malformed = &'static str;

const CUT_SHORT: Malformed = "it ends inside an operation";

/// The head of a clause that a change is about is [`RecordReader::head`].
pub(crate) enum Change<'a> {
    Add { functor: Functor, body: Word, end: End, owner: Option<SourceId>, origin: Option<Origin> },
    RemoveFact(Functor),
    RemoveRules(Functor, Vec<usize>),
    Setting(Subject, Directives),
    Source(&'a str, Option<Source>),
}

#[derive(Default)]
pub(crate) struct RecordReader<'a> {
    rest: &'a [u8],
    defined: Vec<Word>,
    predicate: Option<Functor>,
    owner: Option<SourceId>,
    /// Of the next clause only.
    origin: Option<Origin>,
    shared_facts: Vec<(Functor, Box<[Word]>)>,
    row: Vec<Word>,
}

impl<'a> RecordReader<'a> {
    pub(crate) fn new(record: &'a [u8]) -> RecordReader<'a> {
        RecordReader { rest: record, ..RecordReader::default() }
    }

    pub(crate) fn head(&self) -> &[Word] {
        &self.row
    }

    pub(crate) fn next(&mut self, store: &mut Store) -> Result<Option<Change<'a>>, Malformed> {
        use operation::*;
        while let Some(&operation) = self.rest.split_off_first() {
            match operation {
                ATOM..=COMPOUND => {
                    let word = self.definition(store, operation)?;
                    self.defined.push(word);
                }
                PREDICATE => self.predicate = Some(self.functor()?),
                OWNER => self.owner = self.source_id()?,
                ORIGIN => self.origin = Some(self.origin()?),
                SHARED_FACT => {
                    let (functor, _) = self.clause(store, false)?;
                    self.shared_facts.push((functor, self.row[..].into()));
                }
                _ => return self.change(store, operation).map(Some),
            }
        }
        Ok(None)
    }

    fn change(&mut self, store: &Store, operation: u8) -> Result<Change<'a>, Malformed> {
        use operation::*;
        Ok(match operation {
            APPEND_FACT..=PREPEND_RULE => {
                let is_rule = matches!(operation, APPEND_RULE | PREPEND_RULE);
                let (functor, body) = self.clause(store, is_rule)?;
                let end = if operation < PREPEND_FACT { End::Back } else { End::Front };
                Change::Add { functor, body, end, owner: self.owner, origin: self.origin.take() }
            }
            REMOVE_FACT => Change::RemoveFact(self.clause(store, false)?.0),
            REMOVE_RULES => {
                Change::RemoveRules(self.clause(store, false)?.0, self.list(Self::size)?)
            }
            SETTING => Change::Setting(self.subject()?, self.directives()?),
            SOURCE => Change::Source(self.text()?, Some(self.source()?)),
            FORGET_SOURCE => Change::Source(self.text()?, None),
            _ => return Err("it has an unknown operation"),
        })
    }

    fn definition(&mut self, store: &mut Store, operation: u8) -> Result<Word, Malformed> {
        Ok(match operation {
            operation::ATOM => store.atom(self.text()?).word(),
            operation::STRING => store.string(self.text()?),
            operation::INTEGER => store.number(BigInt::from_signed_bytes_le(self.sized()?).into()),
            operation::FLOAT => {
                let float = self.sized()?.try_into().ok().map(f64::from_le_bytes);
                let float = float.filter(|it| it.is_finite()).ok_or("a float is not finite")?;
                store.number(Number::Float(float))
            }
            _ => {
                let functor = self.functor()?;
                if functor.arity() == 0 {
                    return Err("a compound has no arguments");
                }
                self.values(functor.arity())?;
                self.row.insert(0, functor.word());
                store.compound(&self.row)
            }
        })
    }

    /// Reads a head into `row`, and gives the predicate and the body.
    fn clause(&mut self, store: &Store, is_rule: bool) -> Result<(Functor, Word), Malformed> {
        let functor = self.predicate.ok_or("a clause has no predicate")?;
        self.values(functor.arity() + usize::from(is_rule))?;
        if !self.row.iter().all(|word| word.is_ground()) && !is_numbered_in_order(store, &self.row)
        {
            return Err("the variables of a clause are out of order");
        }
        Ok((functor, self.row.pop_if(|_| is_rule).unwrap_or(names::TRUE.word())))
    }

    fn source(&mut self) -> Result<Source, Malformed> {
        let (id, digest) = (self.source_id()?.ok_or("a source has no id")?, self.sized()?.into());
        let claims = self.list(|it| {
            Ok((it.subject()?, Claim { before: it.directives()?, after: it.directives()? }))
        })?;
        let shared_facts = std::mem::take(&mut self.shared_facts);
        Ok(Source { id, digest, claims: claims.into_iter().collect(), shared_facts })
    }

    fn origin(&mut self) -> Result<Origin, Malformed> {
        let file = self.value()?.as_atom().ok_or("the name of a file is not an atom")?;
        Ok(Origin { file, line: u32::try_from(self.number()?).map_err(|_| "a line is too large")? })
    }

    fn source_id(&mut self) -> Result<Option<SourceId>, Malformed> {
        let id = u32::try_from(self.number()?).map_err(|_| "the id of a source is too large")?;
        Ok(NonZeroU32::new(id).map(SourceId))
    }

    fn subject(&mut self) -> Result<Subject, Malformed> {
        let aspect = *ASPECTS.get(self.size()?).ok_or("it has an unknown kind of setting")?;
        Ok(Subject { aspect, name: self.text()?.into(), arity: self.arity()? })
    }

    fn directives(&mut self) -> Result<Directives, Malformed> {
        self.list(|it| {
            let term = read_term(it.text()?, &Operators::default()).ok().map(|it| it.term);
            let sets = |term: &crate::Term| {
                let names = ["table", "dynamic", "op", "set_prolog_flag"];
                matches!(term.kind(), crate::TermKind::Compound(name, _) if names.contains(&name))
            };
            term.filter(sets).ok_or("a setting is not a directive that declares")
        })
    }

    fn functor(&mut self) -> Result<Functor, Malformed> {
        Ok(self.value()?.as_atom().ok_or("a name is not an atom")?.with_arity(self.arity()?))
    }

    fn arity(&mut self) -> Result<usize, Malformed> {
        Some(self.size()?).filter(|&it| it <= Functor::MAX_ARITY).ok_or("an arity is too large")
    }

    fn values(&mut self, count: usize) -> Result<(), Malformed> {
        self.row.clear();
        (0..count).try_for_each(|_| self.value().map(|word| self.row.push(word)))
    }

    fn value(&mut self) -> Result<Word, Malformed> {
        let number = self.number()?;
        let rest = number >> value::BITS;
        let word = match number & ((1 << value::BITS) - 1) {
            value::DEFINED => {
                usize::try_from(rest).ok().and_then(|at| self.defined.get(at)).copied()
            }
            value::INTEGER => Word::small_integer((rest >> 1) as i64 ^ -((rest & 1) as i64)),
            value::VARIABLE => {
                u32::try_from(rest).ok().map(|n| Word::new(Tag::Variable, n as usize))
            }
            _ => None,
        };
        word.ok_or("a value stands for nothing")
    }

    fn list<T>(
        &mut self,
        item: fn(&mut Self) -> Result<T, Malformed>,
    ) -> Result<Vec<T>, Malformed> {
        (0..self.number()?).map(|_| item(self)).collect()
    }

    fn text(&mut self) -> Result<&'a str, Malformed> {
        str::from_utf8(self.sized()?).map_err(|_| "a text is not UTF-8")
    }

    fn sized(&mut self) -> Result<&'a [u8], Malformed> {
        let length = self.size()?;
        self.rest.split_off(..length).ok_or(CUT_SHORT)
    }

    fn size(&mut self) -> Result<usize, Malformed> {
        usize::try_from(self.number()?).map_err(|_| "a number is too large")
    }

    fn number(&mut self) -> Result<u64, Malformed> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = *self.rest.split_off_first().ok_or(CUT_SHORT)?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err("a number is too large")
    }
}

/// Whether each variable's first occurrence has the next number, as every stored row must.
fn is_numbered_in_order(store: &Store, row: &[Word]) -> bool {
    let (mut next, mut seen) = (0, hashbrown::HashSet::new());
    let mut pending = Vec::from_iter(row.iter().rev().copied());
    while let Some(word) = pending.pop() {
        if word.is(Tag::Open) && seen.insert(word) {
            pending.extend(store.parts(word)[1..].iter().rev());
        } else if word.is(Tag::Variable) {
            if word.index() > next {
                return false;
            }
            next = next.max(word.index() + 1);
        }
    }
    true
}
