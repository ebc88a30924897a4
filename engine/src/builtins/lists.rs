//! The parts of the list library that would be slow in Prolog.

use hashbrown::HashMap;

use super::{Builtin, Context, Outcome};
use crate::allowance;
use crate::store::{Word, names};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::core("$skip_list", 3, skip_list),
    Builtin::core("$skip_items", 4, skip_items),
    Builtin::core("$fresh_list", 2, fresh_list),
    Builtin::core("$group_variants", 2, group_variants),
];

/// `'$skip_list'(List, Length, Tail)`: the number of list cells at the front, and what follows them.
fn skip_list(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let mut length = 0;
    let tail = context.heap.walk_list(arguments[0], |_| length += 1);
    Ok(context.heap.unify_all(&arguments[1..], &[Word::count(length), tail]))
}

/// `'$skip_items'(Count, List, Left, Rest)`: passes up to so many list cells, and says how many are left to pass.
fn skip_items(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (mut left, mut rest) = (arguments[0], arguments[1]);
    if let Some(mut count) = left.as_small_integer() {
        while count > 0
            && let Some([_, tail]) = context.heap.unpack(rest, names::CONS)
        {
            allowance::spend(1);
            (count, rest) = (count - 1, tail);
        }
        left = context.heap.store.integer(count);
    }
    Ok(context.heap.unify_all(&arguments[2..], &[left, rest]))
}

/// `'$fresh_list'(Length, List)`: a list of new variables.
fn fresh_list(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let heap = &mut *context.heap;
    let length = heap.expect_size(arguments[0])?;
    heap.make_room(length.saturating_mul(4))?;
    let items = heap.fresh_variables(length, 4);
    let list = heap.list(&items);
    context.unify(arguments[1], list)
}

/// `'$group_variants'(Solutions, Groups)`: from `Truth-(Key-Item)` to `Key-(Truth-Items)`, with one
/// group for keys that are variants, which are unified. A group with an undefined item is undefined.
fn group_variants(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let heap = &mut *context.heap;
    let mut places: HashMap<Word, usize> = HashMap::new();
    let mut groups: Vec<(Word, Word, Vec<Word>)> = Vec::new();
    for solution in heap.expect_list(arguments[0])? {
        if allowance::spend(8) {
            heap.require(places.allocation_size() + 2 * size_of_val(&groups[..]));
        }
        let [truth, pair] = heap.expect_pair(solution)?;
        let [key, item] = heap.expect_pair(pair)?;
        let place = *places.entry(heap.store_term(key)).or_insert_with(|| {
            groups.push((key, truth, Vec::new()));
            groups.len() - 1
        });
        let group = &mut groups[place];
        heap.unify(group.0, key);
        if truth != names::TRUE.word() {
            group.1 = truth;
        }
        group.2.push(item);
    }
    let as_pair = |(key, truth, items): (Word, Word, Vec<Word>)| {
        let items = heap.list(&items);
        let value = heap.structure(names::PAIR, &[truth, items]);
        heap.structure(names::PAIR, &[key, value])
    };
    let groups: Vec<Word> = groups.into_iter().map(as_pair).collect();
    let list = heap.list(&groups);
    context.unify(arguments[1], list)
}
