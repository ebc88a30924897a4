//! The built-in predicates that a plan can hold: those whose results depend on their arguments alone,
//! and are sure to be ground.

use super::symbolic::Sameness;
use super::unfold::{Rest, Site, Unfolded, Unfolder};
use super::{Computation, Literal, Raised, Unplannable, variable_for};
use crate::program::{Definition, Namespace, Primitive, Test};
use crate::store::{Functor, Tag, Word, names};

/// They make every argument ground.
const CONVERSIONS: &[&str] = &[
    "atom_length",
    "string_length",
    "atom_codes",
    "atom_chars",
    "atom_string",
    "string_codes",
    "string_chars",
    "string_to_atom",
    "text_to_string",
    "upcase_atom",
    "downcase_atom",
    "string_upper",
    "string_lower",
    "char_code",
    "number_codes",
    "number_chars",
    "atom_number",
    "number_string",
    "atomic_list_concat",
    "split_string",
    "re_match",
    "$code_at",
    "$join_atoms",
    "$join_strings",
    "$skip_list",
    "$intrinsic",
    "$partial_intrinsic",
];

/// They do so if their first argument is ground.
const DECOMPOSITIONS: &[&str] = &["functor", "=..", "sort", "msort", "keysort"];

impl Unfolder<'_> {
    pub(super) fn built_in(
        &mut self,
        definition: Definition,
        functor: Functor,
        arguments: &[Word],
        site: Site<'_>,
    ) -> Unfolded {
        let name = self.heap.store.name(functor.name()).clone();
        let rest = site.rest;
        match (&*name, arguments, definition) {
            ("member" | "memberchk", [_, list], _) if self.is_bound(&[*list]) => {}
            ("dif" | "between", ..) | (_, _, Definition::Builtin(_) | Definition::Primitive(_)) => {
                self.observe(arguments)
            }
            _ => {}
        }
        match (&*name, arguments, definition) {
            (_, _, Definition::Primitive(Primitive::Undefined)) => {
                self.literal(Literal::Undefined, rest)
            }
            (_, _, Definition::Primitive(Primitive::Differ)) => {
                self.negated(names::EQUALS.with_arity(2), arguments, site)
            }
            ("dif", [_, _], _) if self.is_bound(arguments) => {
                self.negated(names::EQUALS.with_arity(2), arguments, site)
            }
            ("\\==", [_, _], _) => {
                let identical = self.heap.store.atom("==").with_arity(2);
                self.negated(identical, arguments, site)
            }
            ("==", &[left, right], _) => {
                let holds = self.equate(&[left], &[right], Sameness::Identical)?;
                self.proceed_if(holds, rest)
            }
            ("var" | "nonvar", [term], _) => {
                self.proceed_if(term.is(Tag::Reference) == (&*name == "var"), rest)
            }
            ("ground", [_], _) => {
                let holds = self.is_bound(arguments);
                self.proceed_if(holds, rest)
            }
            ("$stored", &[goal], _) => self.stored(goal, rest),
            ("acyclic_term", [_], _) => self.proceed(rest),
            ("throw" | "$raise" | "$mismatch", ..) => self.throw(self.raised(&name, arguments)),
            ("member", &[item, list], _) if self.is_bound(&[list]) => {
                self.compute(Computation::Member, &[list], Some(item), rest)
            }
            ("between", &[low, high, value], _) if value.is(Tag::Reference) => {
                self.compute(Computation::Between, &[low, high], Some(value), rest)
            }
            ("aggregate_all", &[spec, goal, result], _) if self.extreme(spec).is_some() => {
                self.best(spec, goal, result, site)
            }
            ("memberchk", &[item, list], _) => {
                let member = self.heap.named("member", &[item, list]);
                let library = self.program.predicates.resolve(functor, Namespace::Library);
                let goal = self.heap.structure(names::ONCE.with_arity(1), &[member]);
                self.inside(library, goal, site)
            }
            (name, _, Definition::Builtin(number)) => {
                let gives_values = CONVERSIONS.contains(&name)
                    || DECOMPOSITIONS.contains(&name)
                        && functor.arity() < 4
                        && self.is_bound(&arguments[..1])
                    || name == "compare" && self.is_bound(&arguments[1..]);
                let is_sure = name != "$skip_list" || self.is_bound(&arguments[..1]);
                let is_test = Test::of(name, functor.arity()).is_some_and(|it| it.is_planned);
                // Two unbound variables compare by their ages, which only Prolog's own order gives them.
                let is_by_age =
                    arguments.len() == 2 && !arguments.iter().any(|&it| self.is_bound(&[it]));
                if !(gives_values && is_sure || is_test && !is_by_age) {
                    return Err(Unplannable::Goal(functor));
                }
                let builtin = Computation::Builtin { number, functor, may_raise: gives_values };
                self.function(builtin, arguments, gives_values, rest)
            }
            (_, _, Definition::Library) => {
                let library = self.program.predicates.resolve(functor, Namespace::Library);
                let outcome = self.clauses(library, arguments, site);
                outcome.map_err(|reason| self.blame(reason, functor))
            }
            _ => Err(Unplannable::Goal(functor)),
        }
    }

    /// `'$stored'(Goal)`, which reads the facts of a predicate and none of its rules.
    fn stored(&mut self, goal: Word, rest: &Rest<'_>) -> Unfolded {
        let unknown = Unplannable::Goal(names::CALL.with_arity(1));
        let functor = self.heap.functor(goal).ok_or(unknown)?;
        let id = self.program.predicates.resolve(functor, Namespace::User);
        self.findings.consulted.push(id);
        let arguments = self.heap.arguments(goal).to_vec();
        self.read_facts(id, &arguments, rest)
    }

    /// What `throw/1` raises, or one of the library's two ways to call it.
    fn raised(&self, name: &str, arguments: &[Word]) -> Raised {
        let is_unbound = |formal: Word| {
            let atom = self.heap.resolve(formal).as_atom();
            atom.is_some_and(|it| &**self.heap.store.name(it) == "instantiation_error")
        };
        let is_instantiation = match (name, arguments) {
            ("$mismatch", [_, term, _]) => term.is(Tag::Reference),
            ("$raise", &[formal, _]) => is_unbound(formal),
            (_, &[ball]) => {
                let parts = self.heap.unpack(ball, names::ERROR.with_arity(2));
                parts.is_some_and(|[formal, _]| is_unbound(formal))
            }
            _ => false,
        };
        if is_instantiation { Raised::Instantiation } else { Raised::Other }
    }

    /// A computation on bound terms, which raises for any others.
    pub(super) fn compute(
        &mut self,
        computation: Computation,
        terms: &[Word],
        result: Option<Word>,
        rest: &Rest<'_>,
    ) -> Unfolded {
        if !self.is_bound(terms) {
            return self.throw(Raised::Instantiation);
        }
        let (terms, register) = (self.postfix(terms)?, result.map(|_| self.register()));
        // An item that a list has twice counts twice.
        let position = (self.counts && computation == Computation::Member).then(|| self.register());
        let results = register.into_iter().chain(position).collect();
        self.body.push(Literal::Compute(computation, terms.into(), results));
        match result.zip(register) {
            Some((result, register)) => self.unify(result, Unfolder::term(register), rest),
            None => self.proceed(rest),
        }
    }

    fn function(
        &mut self,
        builtin: Computation,
        arguments: &[Word],
        gives_values: bool,
        rest: &Rest<'_>,
    ) -> Unfolded {
        let (mut terms, mut free) = (self.postfix(arguments)?, Vec::new());
        for word in terms.iter_mut().filter(|word| word.is(Tag::Reference)) {
            *word = Word::new(Tag::Output, variable_for(*word, &mut free).index());
        }
        let results = self.operands(if gives_values { &free } else { &[] })?;
        self.literal(Literal::Compute(builtin, terms.into(), results), rest)
    }

    fn negated(&mut self, functor: Functor, arguments: &[Word], site: Site<'_>) -> Unfolded {
        let goal = self.heap.structure(functor, arguments);
        self.negation(goal, site)
    }

    /// Names the library predicate that the user called, rather than a hidden one behind it.
    fn blame(&self, reason: Unplannable, called: Functor) -> Unplannable {
        match reason {
            Unplannable::Goal(it) | Unplannable::RecursiveHelper(it)
                if self.heap.store.name(it.name()).starts_with('$') =>
            {
                Unplannable::Goal(called)
            }
            other => other,
        }
    }
}
