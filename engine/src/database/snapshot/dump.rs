//! A snapshot as Prolog text, a line for each clause and directive.
//!
//! A clause that would not be read back as it stands is asserted by a directive, which first builds the
//! parts that cannot be written out:
//!
//! ```text
//! :- _0=f(a,a),_1=f(_0,_0),_2=f(_1,_1),assertz((tower(f(_2,_2)):-true)).
//! ```

use hashbrown::HashMap;
use num_bigint::{BigInt, BigUint};

use super::Snapshot;
use crate::database::{Error, ErrorKind};
use crate::knowledge::{Aspect, Directives, Subject};
use crate::memory;
use crate::schema::{DECLARE_PREFIX, RESTORE_RELATION};
use crate::store::{Constant, Contents, Functor, Tag, Word, names};
use crate::syntax::{Operators, WriteOptions, write_term};
use crate::term::{Term, TermBuilder, TermKind, TermRef};

/// Clauses with these heads would be read as something else.
const NOT_HEADS: [(&str, usize); 5] =
    [(":-", 1), (":-", 2), ("?-", 1), ("-->", 2), ("end_of_file", 0)];
/// Every integer of this many bits has at most the 100,000 digits that the reader takes.
const MAX_LITERAL_BITS: u64 = 332_192;
/// A longer integer is put together from pieces of this size.
const PIECE_BYTES: usize = 32 << 10;
/// What a subterm takes while its line is made, beside its text: a node in a vector that doubles, an entry
/// of a hash map and a task of the writer.
const NODE_BYTES: usize = 128;
/// A clause that weighs less is written out in full, however much it repeats itself.
const LIGHT_BYTES: usize = 4 << 20;
/// So is one that this makes at most so many times as heavy.
const MAX_GROWTH: usize = 4;

/// The distinct subterms of a clause.
#[derive(Default)]
struct Subterms {
    /// Each after its parts. Small integers and variables are left out.
    order: Vec<Word>,
    /// What each weighs when it is written out, and whether it stands in more than one place.
    known: HashMap<Word, (usize, bool)>,
    /// What the clause weighs if each is written once.
    weight: usize,
    variables: u32,
}

impl Snapshot {
    /// Lines of Prolog text that make the same clauses and settings in a new database. Operators,
    /// flags and prefixes come last, so that they do not change how the rest is read.
    ///
    /// A clause whose line the process has no memory for gives [`ErrorKind::Resource`].
    pub fn lines(&self) -> impl Iterator<Item = Result<String, Error>> + '_ {
        let split = self.settings.partition_point(|(it, _)| it.aspect < Aspect::Operator);
        let (declarations, rest) = self.settings.split_at(split);
        let clauses = self.predicates.iter().flat_map(move |(functor, clauses)| {
            clauses.heads().live_rows().map(move |row| {
                let head = clauses.heads().rows().get(row);
                self.clause_line(*functor, head, clauses.body(row, &self.code))
            })
        });
        // Once `:-` is another operator, or none, it starts a directive only as a functor.
        let keeps_neck = !rest.iter().any(|(subject, _)| &*subject.name == ":-");
        let rest = self.goals(rest).map(move |goal| match keeps_neck {
            true => line(":- ", &goal, true),
            false => line("", &Term::compound(":-", [goal]), true),
        });
        let declarations = self.goals(declarations).map(|goal| line(":- ", &goal, false));
        declarations.map(Ok).chain(clauses).chain(rest.map(Ok))
    }

    /// As a user would write them. Relations are declared before a user's own `relation/1` is, but prefixes
    /// after a user's own `rdf_prefix/2`.
    fn goals<'a>(
        &self,
        settings: &'a [(Subject, Directives)],
    ) -> impl Iterator<Item = Term> + use<'a> {
        let is_taken = |(it, _): &(Subject, _)| (&*it.name, it.arity) == ("rdf_prefix", 2);
        let is_taken = self.settings.iter().any(is_taken);
        settings.iter().flat_map(|(_, directives)| directives).map(move |goal| {
            let (name, arguments) = match goal.kind() {
                TermKind::Compound(RESTORE_RELATION, arguments) => ("relation", arguments),
                TermKind::Compound(DECLARE_PREFIX, arguments) if !is_taken => {
                    ("rdf_prefix", arguments)
                }
                _ => return goal.clone(),
            };
            Term::compound(name, arguments.map(TermRef::to_term))
        })
    }

    fn clause_line(&self, functor: Functor, head: &[Word], body: Word) -> Result<String, Error> {
        let (contents, name) = (&self.contents, self.contents.name(functor.name()));
        let roots = || head.iter().copied().chain([body]);
        let (mut bound, mut goals) = (HashMap::new(), Vec::new());
        if !is_plain(contents, roots()) {
            let parts = parts_to_build(contents, roots()).ok_or_else(|| {
                let predicate = format!("{}/{}", Term::atom(name.clone()), functor.arity());
                let why = format!("there is not enough memory to write a clause of {predicate}");
                Error::new(ErrorKind::Resource, why)
            })?;
            for (number, word) in parts {
                let (name, value) = match huge_integer(contents, word) {
                    Some(integer) => ("is", sum_of_pieces(integer)),
                    None => ("=", export(contents, word, &bound)),
                };
                goals.push(Term::compound(name, [Term::variable(number), value]));
                bound.insert(word, number);
            }
        }
        let arguments = head.iter().map(|&word| export(contents, word, &bound));
        let head = Term::compound(name.clone(), arguments);
        let is_read_back = goals.is_empty() && !NOT_HEADS.contains(&(name, functor.arity()));
        if is_read_back && body == names::TRUE.word() {
            return Ok(line("", &head, false));
        }
        let rule = Term::compound(":-", [head, export(contents, body, &bound)]);
        if is_read_back {
            return Ok(line("", &rule, false));
        }
        goals.push(Term::compound("assertz", [rule]));
        Ok(line(":- ", &Term::conjunction(goals), false))
    }
}

impl Subterms {
    /// `None` if there is no room to write them.
    fn of(contents: &Contents, roots: impl Iterator<Item = Word>) -> Option<Subterms> {
        let (mut all, mut checked) = (Subterms::default(), 0);
        let mut pending = Vec::from_iter(roots.map(|word| (word, false)));
        while let Some((word, has_parts_done)) = pending.pop() {
            if has_parts_done {
                let parts = arguments(contents, word).iter().map(|&part| all.written_out(part));
                let weight = parts.fold(weight(contents, word), usize::saturating_add);
                all.known.insert(word, (weight, false));
                all.order.push(word);
            } else if let Some((_, is_repeated)) = all.known.get_mut(&word) {
                *is_repeated = true;
                all.weight += NODE_BYTES;
            } else {
                all.weight += weight(contents, word);
                if word.is(Tag::Variable) {
                    all.variables = all.variables.max(word.index() as u32 + 1);
                } else if !word.is(Tag::Integer) {
                    pending.push((word, true));
                    pending.extend(arguments(contents, word).iter().map(|&part| (part, false)));
                }
            }
            if all.weight > checked + LIGHT_BYTES {
                checked = Some(all.weight).filter(|&weight| weight < memory::room())?;
            }
        }
        Some(all)
    }

    fn written_out(&self, word: Word) -> usize {
        self.known.get(&word).map_or(NODE_BYTES, |&(weight, _)| weight)
    }
}

/// Whether a clause is light, and has no huge integer.
fn is_plain(contents: &Contents, mut roots: impl Iterator<Item = Word>) -> bool {
    let (mut pending, mut total) = (Vec::new(), 0);
    while let Some(word) = pending.pop().or_else(|| roots.next()) {
        total += weight(contents, word);
        if total > LIGHT_BYTES || huge_integer(contents, word).is_some() {
            return false;
        }
        pending.extend(arguments(contents, word));
    }
    true
}

/// The subterms that get a variable, with its number, each after its parts. `None` if there is no room.
fn parts_to_build(
    contents: &Contents,
    roots: impl Iterator<Item = Word> + Clone,
) -> Option<Vec<(u32, Word)>> {
    let all = Subterms::of(contents, roots.clone())?;
    let in_full = roots.map(|word| all.written_out(word)).fold(0, usize::saturating_add);
    let shares = in_full > LIGHT_BYTES.max(memory::room().min(MAX_GROWTH * all.weight));
    let is_built = |word: &Word| {
        let (weight, is_repeated) = all.known[word];
        huge_integer(contents, *word).is_some() || shares && is_repeated && weight > 2 * NODE_BYTES
    };
    Some((all.variables..).zip(all.order.iter().copied().filter(is_built)).collect())
}

/// What it takes to write a term, but for its arguments. Its text may be escaped, and is copied once.
fn weight(contents: &Contents, word: Word) -> usize {
    let name =
        if word.is_compound() { contents.parts(word)[0].as_functor().name().word() } else { word };
    NODE_BYTES
        + match contents.constant(name) {
            Some(Constant::Atom(text) | Constant::String(text)) => 3 * text.len(),
            Some(Constant::Integer(value)) => value.bits() as usize,
            Some(Constant::Float(_)) | None => 0,
        }
}

fn arguments(contents: &Contents, word: Word) -> &[Word] {
    if word.is_compound() { &contents.parts(word)[1..] } else { &[] }
}

fn huge_integer(contents: &Contents, word: Word) -> Option<&BigInt> {
    match contents.constant(word)? {
        Constant::Integer(value) if value.bits() > MAX_LITERAL_BITS => Some(value),
        _ => None,
    }
}

/// An expression such as `(A << 262144 + B) << 262144 + C`, no part of which is larger than the whole.
fn sum_of_pieces(integer: &BigInt) -> Term {
    let (bytes, sign) = (integer.magnitude().to_bytes_le(), integer.sign());
    let pieces = bytes.chunks(PIECE_BYTES).rev().map(BigUint::from_bytes_le);
    let pieces = pieces.map(|piece| Term::big_integer(BigInt::from_biguint(sign, piece)));
    let sum = pieces.reduce(|high, low| {
        let shifted = Term::compound("<<", [high, Term::integer(8 * PIECE_BYTES as i64)]);
        Term::compound("+", [shifted, low])
    });
    sum.expect("a magnitude has at least one byte")
}

/// The term of a word, with variables in place of the subterms that are `bound` to them.
fn export(contents: &Contents, word: Word, bound: &HashMap<Word, u32>) -> Term {
    let (mut builder, mut pending, mut next) = (TermBuilder::new(), Vec::new(), Some(word));
    while let Some(word) = next.take().or_else(|| pending.pop()) {
        if let Some(&number) = bound.get(&word) {
            builder.push(Term::variable(number));
        } else if word.is(Tag::Functor) {
            let functor = word.as_functor();
            builder.compound(contents.name(functor.name()).clone(), functor.arity());
        } else if word.is_compound() {
            pending.push(contents.parts(word)[0]);
            pending.extend(arguments(contents, word).iter().rev());
        } else {
            builder.push(contents.export(word, &mut 1).expect("a leaf is one node"));
        }
    }
    builder.finish()
}

fn line(prefix: &str, term: &Term, ignore_operators: bool) -> String {
    let options = WriteOptions { quoted: true, ignore_operators, ..WriteOptions::default() };
    let mut text = String::from(prefix);
    write_term(&mut text, term.view(), &Operators::default(), options);
    // A full stop would join a symbol before it.
    let apart = text.ends_with(|last: char| !last.is_alphanumeric() && !")]}'\"!".contains(last));
    text + if apart { " .\n" } else { ".\n" }
}
