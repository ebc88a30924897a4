//! Stable sorting by the standard order of terms.

use super::{Builtin, Context, Outcome};
use crate::allowance;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::store::Word;

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::core("sort", 2, |it, lists| sort(it, lists, Order::UNIQUE, |_, item| Ok(item))),
    Builtin::library("msort", 2, |it, lists| sort(it, lists, Order::STABLE, |_, item| Ok(item))),
    Builtin::core("keysort", 2, |it, lists| {
        sort(it, lists, Order::STABLE, |heap, item| Ok(heap.expect_pair(item)?[0]))
    }),
    Builtin::library("sort", 4, sort_by_argument),
];

#[derive(Clone, Copy)]
struct Order {
    descending: bool,
    /// Of items with equal keys only the first stays.
    unique: bool,
}

impl Order {
    const UNIQUE: Order = Order { descending: false, unique: true };
    const STABLE: Order = Order { descending: false, unique: false };
}

/// A key and its item.
type Keyed = (Word, Word);

fn sort_by_argument(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let position = context.heap.expect_size(arguments[0])?;
    let order = match &**context.heap.store.name(context.heap.expect_atom(arguments[1])?) {
        "@<" => Order::UNIQUE,
        "@=<" => Order::STABLE,
        "@>" => Order { descending: true, ..Order::UNIQUE },
        "@>=" => Order { descending: true, ..Order::STABLE },
        _ => return Err(Fault::domain("order", arguments[1])),
    };
    sort(context, &arguments[2..], order, |heap, item| match position.checked_sub(1) {
        None => Ok(item),
        Some(_) if !item.is_compound() => Err(Heap::mismatch("compound", item)),
        Some(at) => heap
            .arguments(item)
            .get(at)
            .copied()
            .ok_or_else(|| Fault::existence("argument", arguments[0])),
    })
}

fn sort(
    context: &mut Context<'_>,
    lists: &[Word],
    order: Order,
    key: impl Fn(&Heap, Word) -> Result<Word, Fault>,
) -> Outcome {
    let heap = &*context.heap;
    let items = heap.expect_list(lists[0])?;
    // The standard library's sort takes half as much again.
    heap.require(items.len() * size_of::<Keyed>() * 3 / 2);
    let keyed = items.into_iter().map(|item| {
        allowance::spend(1);
        Ok((key(heap, item)?, item))
    });
    let mut items = keyed.collect::<Result<Vec<Keyed>, Fault>>()?;
    items.sort_by(|left, right| {
        allowance::spend(1);
        let ordering = heap.compare(left.0, right.0);
        if order.descending { ordering.reverse() } else { ordering }
    });
    if order.unique {
        items.dedup_by(|later, earlier| {
            allowance::spend(1);
            heap.identical(later.0, earlier.0)
        });
    }
    let items: Vec<Word> = items.into_iter().map(|(_, item)| item).collect();
    let sorted = context.heap.list(&items);
    context.unify(lists[1], sorted)
}
