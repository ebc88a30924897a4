//! What `limit/2`, `distinct/2` and their kin remember from one solution to the next.
//!
//! Their goals run under `call_tv/2`, which refuses to be suspended, so this state is never copied.

use hashbrown::HashMap;

use super::text::writing::{CANONICAL, Naming};
use super::{Builtin, Context, Outcome};
use crate::allowance;
use crate::fault::Fault;
use crate::limits::MAX_STACK_BYTES;
use crate::store::{Tag, Word, names};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::core("$new_counter", 1, |it, counter| {
        let cells = [Word::count(0), it.heap.variable()];
        let new = it.heap.structure(names::COUNT_ALL.with_arity(2), &cells);
        it.unify(counter[0], new)
    }),
    Builtin::core("$step_counter", 3, step_counter),
    Builtin::core("$new_set", 1, new_set),
    Builtin::core("$add_to_set", 3, add_to_set),
];

const BYTES_PER_MEMBER: usize = 48;

/// The solutions seen by each `distinct/2` that may be running, oldest first.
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
    sets.open.push(Set { height, members: HashMap::new(), bytes: 0 });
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
    let bytes = key.len() + BYTES_PER_MEMBER;
    if sets.bytes + bytes > MAX_STACK_BYTES {
        return Err(Fault::resource("memory").because("the distinct solutions passed 1 GiB"));
    }
    allowance::require(sets.bytes + bytes);
    (sets.bytes, set.bytes) = (sets.bytes + bytes, set.bytes + bytes);
    set.members.insert(key.into(), is_true);
    Ok(true)
}
