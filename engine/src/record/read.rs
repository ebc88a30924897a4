//! Reads a record. Whatever the bytes, it gives well-formed stored words or an error.

use std::io::BufRead;
use std::num::NonZeroU32;

use num_bigint::BigInt;

use super::input::{Input, Unreadable};
use super::{ASPECTS, operation, value};
use crate::arithmetic::Number;
use crate::knowledge::{Claim, Directives, Source, Subject};
use crate::paged::Paged;
use crate::program::{Origin, SourceId};
use crate::rows::End;
use crate::schema::{DECLARE_PREFIX, REMEMBER_IMPORT, RESTORE_RELATION};
use crate::store::{Functor, Store, Tag, Word, names};
use crate::syntax::{Operators, read_term};

/// The head of a clause that a change is about is [`RecordReader::head`].
pub(crate) enum Change {
    Add { functor: Functor, body: Word, end: End, owner: Option<SourceId>, origin: Option<Origin> },
    RemoveFact(Functor),
    RemoveRules(Functor, Vec<usize>),
    Setting(Subject, Directives),
    Source(String, Option<Source>),
}

pub(crate) struct RecordReader<'a> {
    input: Input<'a>,
    /// The id and the tag of each definition, which take 5 bytes where its word takes 8.
    defined: Paged<([u8; 4], Tag), 4096>,
    predicate: Option<Functor>,
    owner: Option<SourceId>,
    /// Of the next clause only.
    origin: Option<Origin>,
    /// Both of the next source.
    shared_facts: Vec<(Functor, Box<[Word]>)>,
    text: Option<Box<str>>,
    row: Vec<Word>,
}

impl<'a> RecordReader<'a> {
    pub(crate) fn new(record: &'a mut dyn BufRead) -> RecordReader<'a> {
        let (defined, predicate, owner, origin, shared_facts, text, row) = Default::default();
        let input = Input::new(record);
        RecordReader { input, defined, predicate, owner, origin, shared_facts, text, row }
    }

    pub(crate) fn head(&self) -> &[Word] {
        &self.row
    }

    pub(crate) fn next(&mut self, store: &mut Store) -> Result<Option<Change>, Unreadable> {
        use operation::*;
        while let Some(operation) = self.input.byte()? {
            match operation {
                ATOM..=COMPOUND => {
                    let word = self.definition(store, operation)?;
                    self.defined.push(((word.index() as u32).to_ne_bytes(), word.tag()));
                }
                PREDICATE => self.predicate = Some(self.functor()?),
                OWNER => self.owner = self.source_id()?,
                ORIGIN => self.origin = Some(self.origin()?),
                SOURCE_TEXT => self.text = Some(self.input.text()?.into()),
                SHARED_FACT => {
                    let (functor, _) = self.clause(store, false)?;
                    self.shared_facts.push((functor, self.row[..].into()));
                }
                _ => return self.change(store, operation).map(Some),
            }
        }
        Ok(None)
    }

    fn change(&mut self, store: &Store, operation: u8) -> Result<Change, Unreadable> {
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
                Change::RemoveRules(self.clause(store, false)?.0, self.list(|it| it.input.size())?)
            }
            SETTING => Change::Setting(self.subject()?, self.directives()?),
            SOURCE => Change::Source(self.input.text()?.into(), Some(self.source()?)),
            FORGET_SOURCE => Change::Source(self.input.text()?.into(), None),
            _ => return Err("it has an unknown operation".into()),
        })
    }

    fn definition(&mut self, store: &mut Store, operation: u8) -> Result<Word, Unreadable> {
        Ok(match operation {
            operation::ATOM => store.atom(self.input.text()?).word(),
            operation::STRING => store.string(self.input.text()?),
            operation::INTEGER => {
                store.number(BigInt::from_signed_bytes_le(self.input.bytes()?).into())
            }
            operation::FLOAT => {
                let float = self.input.bytes()?.try_into().ok().map(f64::from_le_bytes);
                let float = float.filter(|it| it.is_finite()).ok_or("a float is not finite")?;
                store.number(Number::Float(float))
            }
            _ => {
                let functor = self.functor()?;
                if functor.arity() == 0 {
                    return Err("a compound has no arguments".into());
                }
                self.values(functor.arity())?;
                self.row.insert(0, functor.word());
                store.compound(&self.row)
            }
        })
    }

    /// Reads a head into `row`, and gives the predicate and the body.
    fn clause(&mut self, store: &Store, is_rule: bool) -> Result<(Functor, Word), Unreadable> {
        let functor = self.predicate.ok_or("a clause has no predicate")?;
        self.values(functor.arity() + usize::from(is_rule))?;
        if !self.row.iter().all(|word| word.is_ground()) && !is_numbered_in_order(store, &self.row)
        {
            return Err("the variables of a clause are out of order".into());
        }
        Ok((functor, self.row.pop_if(|_| is_rule).unwrap_or(names::TRUE.word())))
    }

    fn source(&mut self) -> Result<Source, Unreadable> {
        let (id, digest) =
            (self.source_id()?.ok_or("a source has no id")?, self.input.bytes()?.into());
        let claims = self.list(|it| {
            Ok((it.subject()?, Claim { before: it.directives()?, after: it.directives()? }))
        })?;
        let (shared_facts, text) = (std::mem::take(&mut self.shared_facts), self.text.take());
        Ok(Source { id, digest, text, claims: claims.into_iter().collect(), shared_facts })
    }

    fn origin(&mut self) -> Result<Origin, Unreadable> {
        let file = self.value()?.as_atom().ok_or("the name of a file is not an atom")?;
        Ok(Origin {
            file,
            line: u32::try_from(self.input.number()?).map_err(|_| "a line is too large")?,
        })
    }

    fn source_id(&mut self) -> Result<Option<SourceId>, Unreadable> {
        let id =
            u32::try_from(self.input.number()?).map_err(|_| "the id of a source is too large")?;
        Ok(NonZeroU32::new(id).map(SourceId))
    }

    fn subject(&mut self) -> Result<Subject, Unreadable> {
        let aspect = *ASPECTS.get(self.input.size()?).ok_or("it has an unknown kind of setting")?;
        Ok(Subject { aspect, name: self.input.text()?.into(), arity: self.arity()? })
    }

    fn directives(&mut self) -> Result<Directives, Unreadable> {
        self.list(|it| {
            let term = read_term(it.input.text()?, &Operators::default()).ok().map(|it| it.term);
            let sets = |term: &crate::Term| {
                let names = [
                    "table",
                    "dynamic",
                    "op",
                    "set_prolog_flag",
                    RESTORE_RELATION,
                    REMEMBER_IMPORT,
                    DECLARE_PREFIX,
                ];
                matches!(term.kind(), crate::TermKind::Compound(name, _) if names.contains(&name))
            };
            Ok(term.filter(sets).ok_or("a setting is not a directive that declares")?)
        })
    }

    fn functor(&mut self) -> Result<Functor, Unreadable> {
        Ok(self.value()?.as_atom().ok_or("a name is not an atom")?.with_arity(self.arity()?))
    }

    fn arity(&mut self) -> Result<usize, Unreadable> {
        let arity = Some(self.input.size()?).filter(|&it| it <= Functor::MAX_ARITY);
        Ok(arity.ok_or("an arity is too large")?)
    }

    fn values(&mut self, count: usize) -> Result<(), Unreadable> {
        self.row.clear();
        (0..count).try_for_each(|_| self.value().map(|word| self.row.push(word)))
    }

    fn value(&mut self) -> Result<Word, Unreadable> {
        let number = self.input.number()?;
        let rest = number >> value::BITS;
        let word = match number & ((1 << value::BITS) - 1) {
            value::DEFINED => {
                let defined = usize::try_from(rest).ok().and_then(|at| self.defined.get(at));
                defined.map(|&(id, tag)| Word::new(tag, u32::from_ne_bytes(id) as usize))
            }
            value::INTEGER => Word::small_integer((rest >> 1) as i64 ^ -((rest & 1) as i64)),
            value::VARIABLE => {
                u32::try_from(rest).ok().map(|n| Word::new(Tag::Variable, n as usize))
            }
            _ => None,
        };
        Ok(word.ok_or("a value stands for nothing")?)
    }

    fn list<T>(
        &mut self,
        item: fn(&mut Self) -> Result<T, Unreadable>,
    ) -> Result<Vec<T>, Unreadable> {
        (0..self.input.number()?).map(|_| item(self)).collect()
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
