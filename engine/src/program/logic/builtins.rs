//! What built-in predicates need to have bound.

use super::order::Rank;
use crate::heap::Heap;
use crate::program::Test;
use crate::store::{Tag, Word, names};

/// Names, and the modes in which they end: `+` is an argument that must be bound. What is not listed
/// for its arity computes its last argument from the others.
const MODES: &[(&str, &[&str])] = &[
    (
        "succ atom_codes atom_chars atom_string string_codes string_chars string_to_atom char_code \
         number_codes number_chars atom_number number_string name term_to_atom term_string =.. \
         unify_with_occurs_check",
        &["+-", "-+"],
    ),
    ("plus", &["++-", "+-+", "-++"]),
    ("append atom_concat string_concat", &["++-", "--+"]),
    ("atomic_list_concat", &["++-", "-++"]),
    ("member sub_term max_member min_member prefix", &["-+"]),
    ("nth0 nth1 ith select gen_assoc arg string_code", &["-+-"]),
    ("nextto", &["--+"]),
    ("compare for", &["-++"]),
    ("functor atom_to_term $numbered_item", &["+--"]),
    ("compound_name_arguments pairs_keys_values", &["+--", "-++"]),
    ("compound_name_arity", &["+--"]),
    ("sub_atom sub_string", &["+----"]),
    ("partition divmod", &["++--"]),
    ("atom_prefix", &["+-"]),
    ("option", &["-+"]),
    ("option", &["-++"]),
    ("strip_module", &["+--"]),
    (
        "memberchk ord_memberchk subset ord_subset ord_disjoint ord_intersect re_match must_be \
         is_of_type maplist phrase foreach same_length subsumes_chk variant char_type code_type",
        &["++"],
    ),
    ("get_time cputime empty_assoc ord_empty $stored", &["-"]),
];

/// A predicate that gathers the solutions of a goal.
#[derive(Clone, Copy)]
pub(super) struct Collector {
    /// The position of the goal. What is collected stands before it, and the result after it.
    pub(super) goal: usize,
    /// It has a solution for each value of the goal's free variables.
    pub(super) groups: bool,
}

impl Collector {
    pub(super) fn of(name: &str, arity: usize) -> Option<Collector> {
        let (goal, groups) = match (name, arity) {
            ("findall", 3 | 4) | ("tfindall", 3) => (1, false),
            ("aggregate_all", 3 | 4) => (arity - 2, false),
            ("bagof" | "setof", 3) | ("aggregate", 3 | 4) => (arity - 2, true),
            _ => return None,
        };
        Some(Collector { goal, groups })
    }
}

/// For each mode of a builtin, the arguments that must be bound.
pub(super) fn inputs(name: &str, arguments: &[Word]) -> (Vec<Vec<Word>>, Rank) {
    let lists = |names: &str| names.split(' ').any(|it| it == name);
    if Test::of(name, arguments.len()).is_some() {
        return (vec![arguments.to_vec()], Rank::Test);
    }
    let marked = |mode: &&str| {
        arguments.iter().zip(mode.bytes()).filter(|it| it.1 == b'+').map(|it| *it.0).collect()
    };
    let fits =
        |(names, modes): &&(&str, &[&str])| modes[0].len() == arguments.len() && lists(names);
    let modes = match (MODES.iter().find(fits), arguments) {
        (Some((_, modes)), _) => modes.iter().map(marked).collect(),
        (None, [] | [_]) => vec![arguments.to_vec()],
        (None, [inputs @ .., _]) => vec![inputs.to_vec()],
    };
    (modes, if name.starts_with("$partial_") { Rank::Partial } else { Rank::Builtin })
}

pub(crate) fn raises(name: &str) -> bool {
    matches!(name, "throw" | "type_error" | "domain_error" | "existence_error" | "permission_error")
}

/// The arguments that are goals, of the builtins that are neither a negation nor a [`Collector`].
pub(super) fn goal_positions(name: &str, arity: usize) -> &'static [usize] {
    match (name, arity) {
        ("catch", 3) => &[0, 2],
        ("once" | "ignore" | "distinct" | "fail_if", 1) | ("call_tv" | "call_nth", 2) => &[0],
        ("limit" | "offset" | "order_by" | "distinct" | "^", 2) => &[1],
        _ => &[],
    }
}

/// Whether the expressions have a value for all numbers. One that is too long to look through has not.
pub(super) fn are_total(heap: &Heap, expressions: &[Word]) -> bool {
    use names::{ABS, INT32, MAX, MIN, MINUS, PLUS, STAR, UINT32};
    let mut pending = expressions.to_vec();
    for _ in 0..256 {
        let Some(term) = pending.pop().map(|it| heap.resolve(it)) else { return true };
        if let Some(functor) = heap.functor(term).filter(|_| !term.is(Tag::Atom)) {
            if ![PLUS, MINUS, STAR, MIN, MAX, ABS, INT32, UINT32].contains(&functor.name()) {
                return false;
            }
            pending.extend(heap.arguments(term));
        }
    }
    false
}
