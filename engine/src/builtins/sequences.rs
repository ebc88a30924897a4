//! What `limit/2`, `distinct/2` and their kin remember from one solution to the next.
//!
//! Their goals run under `call_tv/2`, which refuses to be suspended, so this state is never copied.

use hashbrown::HashMap;

use super::text::writing::{CANONICAL, Naming};
use super::{Builtin, Context, Outcome};
use crate::allowance;
use crate::fault::Fault;
use crate::limits::MAX_STACK_BYTES;
use crate::store::{Import, MAX_TERM_NODES, Tag, Word, names};
use crate::term::Term;

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::core("$new_counter", 1, |it, counter| {
        let cells = [Word::count(0), it.heap.variable()];
        let new = it.heap.structure(names::COUNT_ALL.with_arity(2), &cells);
        it.unify(counter[0], new)
    }),
    Builtin::core("$step_counter", 3, step_counter),
    Builtin::core("$new_set", 1, new_set),
    Builtin::core("$add_to_set", 3, add_to_set),
    Builtin::core("$add_to_bag", 2, add_to_bag),
    Builtin::core("$empty_bag", 3, empty_bag),
];

const BYTES_PER_MEMBER: usize = 48;

/// The solutions held by each `distinct/2` or `findnsols/4` that may be running, oldest first.
#[derive(Default)]
pub(super) struct Sets {
    open: Vec<Set>,
    bytes: usize,
}

struct Set {
    /// The set is in use only while the choice point at this height stands.
    height: u32,
    /// By canonical text, with whether the solution was true.
    members: HashMap<Box<str>, bool>,
    /// Those that are kept whole, and in order.
    bag: Vec<Term>,
    bytes: usize,
}

/// `'$step_counter'(Counter, Step, Count)`: adds to a counter, for good.
fn step_counter(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (heap, counter) = (&mut *context.heap, arguments[0]);
    let is_counter =
        counter.is(Tag::Structure) && heap.functor(counter) == Some(names::COUNT_ALL.with_arity(2));
    let count = is_counter.then(|| heap.argument(counter, 0).as_small_integer()).flatten();
    let count = count
        .zip(arguments[1].as_small_integer())
        .and_then(|(count, step)| Word::small_integer(count + step));
    let count = count.ok_or_else(|| Fault::wrong_type("counter", counter))?;
    heap.replace_integer(counter, count);
    context.unify(arguments[2], count)
}

/// The caller must make a choice point next, and keep it for as long as it uses the set.
fn new_set(context: &mut Context<'_>, set: &[Word]) -> Outcome {
    let (sets, height) = (&mut context.builtins.request.sets, context.choices);
    while let Some(dead) = sets.open.pop_if(|set| set.height >= height) {
        sets.bytes -= dead.bytes;
    }
    let number = Word::count(sets.open.len());
    sets.open.push(Set { height, members: HashMap::new(), bag: Vec::new(), bytes: 0 });
    context.unify(set[0], number)
}

/// `'$add_to_set'(Set, Term, Truth)`: fails if a variant was added that is at least as true.
fn add_to_set(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let number = context.heap.expect_size(arguments[0])?;
    let key = context.written_with(arguments[1], CANONICAL, Naming::WithinTerm)?;
    let (sets, is_true) = (&mut context.builtins.request.sets, arguments[2] == names::TRUE.word());
    let set = sets.open.get_mut(number).ok_or_else(|| Fault::existence("set", arguments[0]))?;
    if let Some(was_true) = set.members.get_mut(key.as_str()) {
        return Ok(is_true && !std::mem::replace(was_true, true));
    }
    sets.grow(number, key.len() + BYTES_PER_MEMBER)?.members.insert(key.into(), is_true);
    Ok(true)
}

/// `'$add_to_bag'(Set, Term)`.
fn add_to_bag(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (number, stored) =
        (context.heap.expect_size(arguments[0])?, context.heap.store_term(arguments[1]));
    let term = context.heap.store.export(stored, &mut { MAX_TERM_NODES });
    let term = term.ok_or_else(|| Fault::resource("term_size"))?;
    let sets = &mut context.builtins.request.sets;
    sets.open.get(number).ok_or_else(|| Fault::existence("set", arguments[0]))?;
    sets.grow(number, size_of_val(term.postfix()) + BYTES_PER_MEMBER)?.bag.push(term);
    Ok(true)
}

/// `'$empty_bag'(Set, List, Tail)`: what was added since it was last emptied.
fn empty_bag(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (heap, sets) = (&mut *context.heap, &mut context.builtins.request.sets);
    let set = sets.open.get_mut(heap.expect_size(arguments[0])?);
    let set = set.ok_or_else(|| Fault::existence("set", arguments[0]))?;
    sets.bytes -= std::mem::take(&mut set.bytes);
    let mut items = Vec::new();
    for term in std::mem::take(&mut set.bag) {
        let stored = heap.store.import(&term, &mut Import::default())?;
        items.push(heap.load_term(stored));
    }
    heap.make_room(3 * items.len())?;
    let list = heap.list_with_tail(&items, arguments[2]);
    context.unify(arguments[1], list)
}

impl Sets {
    /// Counts so many more bytes for a set.
    fn grow(&mut self, number: usize, bytes: usize) -> Result<&mut Set, Fault> {
        if self.bytes + bytes > MAX_STACK_BYTES {
            return Err(
                Fault::resource("memory").because("the solutions that are held passed 1 GiB")
            );
        }
        allowance::require(self.bytes + bytes);
        self.bytes += bytes;
        self.open[number].bytes += bytes;
        Ok(&mut self.open[number])
    }
}
