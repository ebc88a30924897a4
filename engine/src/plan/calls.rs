//! Unfolds a call of a predicate: into its clauses, or into a read of its definition.

use super::clauses::{inline_alternatives, view_alternatives};
use super::symbolic::Sameness;
use super::unfold::{Rest, Site, Unfolded, Unfolder};
use super::{Literal, Source, Unplannable};
use crate::program::logic::order_body;
use crate::program::{Definition, Mode, PredicateId, Primitive};
use crate::relation::{Columns, MAX_COLUMNS};
use crate::store::{Tag, Word, names};

/// Views are unfolded until they have made this many rules of one.
const MAX_COPIES: usize = 4;
/// And what is declared `inline`, until this many. Each takes a join of its own.
const MAX_INLINE_COPIES: usize = 256;

impl Unfolder<'_> {
    pub(super) fn call(&mut self, id: PredicateId, arguments: &[Word], site: Site<'_>) -> Unfolded {
        let predicate = &self.program.predicates[id];
        let functor = predicate.functor;
        if predicate.definition == Definition::User {
            self.findings.consulted.push(id);
        }
        match predicate.definition {
            Definition::User if predicate.declaration().defined => {
                if self.is_unfolded(id, arguments, site) {
                    self.clauses(id, arguments, site)
                } else {
                    self.read(id, arguments, site.rest)
                }
            }
            Definition::User if predicate.is_unknown() && self.program.flags().unknown_fails => {
                self.read_facts(id, arguments, site.rest)
            }
            Definition::User => {
                let fallback = predicate.fallback.ok_or(Unplannable::Goal(functor))?;
                self.call(fallback, arguments, site)
            }
            Definition::Primitive(Primitive::Call) => {
                let goal = self.heap.unqualified(arguments[0]);
                let name = self.heap.functor(goal).ok_or(Unplannable::Goal(functor))?.name();
                let all = [self.heap.arguments(goal), &arguments[1..]].concat();
                let goal = self.heap.structure(name.with_arity(all.len()), &all);
                self.goal(goal, self.as_user(site))
            }
            definition => self.built_in(definition, functor, arguments, site),
        }
    }

    pub(super) fn clauses(
        &mut self,
        id: PredicateId,
        arguments: &[Word],
        site: Site<'_>,
    ) -> Unfolded {
        let predicate = &self.program.predicates[id];
        if site.is_inside(id) {
            return Err(Unplannable::RecursiveHelper(predicate.functor));
        }
        let (clauses, code) = (predicate.clauses(), self.program.code());
        let rules = clauses.compiled_rows().filter(|&(row, _)| clauses.heads().is_live(row));
        let rules = rules.map(|(row, routine)| {
            let terms = [clauses.heads().rows().get(row), &[code.routine(routine).body]].concat();
            (terms, clauses.origin(row))
        });
        let rules: Vec<(Vec<Word>, _)> = rules.take(self.fuel + 1).collect();
        let known = self.rules.len();
        if predicate.fact_count() > 0 || rules.is_empty() {
            self.branch(|it| it.read_facts(id, arguments, site.rest))?;
        }
        for (mut rule, origin) in rules {
            self.branch(|it| {
                it.spend()?;
                it.heap.load(&mut rule);
                let (head, body) = (&rule[..arguments.len()], rule[arguments.len()]);
                if !it.equate(arguments, head, Sameness::Unifiable)? {
                    return Ok(());
                }
                let logical = it.heap.unpack(body, names::DATALOG);
                if site.caller.is_none() {
                    (it.origin, it.is_logical) = (origin, logical.is_some());
                }
                let body =
                    logical.map_or(body, |[body]| order_body(it.heap, it.program, head, body));
                it.inside(id, body, site)
            })?;
        }
        if self.rules.len() == known { self.fail() } else { Ok(()) }
    }

    pub(super) fn read_facts(
        &mut self,
        id: PredicateId,
        arguments: &[Word],
        rest: &Rest<'_>,
    ) -> Unfolded {
        let (pattern, terms) = self.fact_pattern(id, arguments)?;
        let row = self.operands(&terms)?;
        self.literal(Literal::Read(Source::Facts(pattern), row), rest)
    }

    /// The arguments of a tabled predicate that have a mode.
    pub(super) fn moded_columns(&self, predicate: PredicateId) -> Vec<(usize, Mode)> {
        self.program.moded_columns(&self.heap.store, predicate).collect()
    }

    /// Whether a call gives way to the predicate's clauses. A helper that joins keeps its own relation, as
    /// its author may have meant it to, unless that cannot say what the call means.
    fn is_unfolded(&mut self, id: PredicateId, arguments: &[Word], site: Site<'_>) -> bool {
        let predicate = &self.program.predicates[id];
        let is_tabled = predicate.tabling().is_some();
        if predicate.is_plain_facts() || self.counts {
            return !is_tabled;
        }
        let needs_terms = arguments.len() > MAX_COLUMNS || !self.partly_bound(arguments).is_empty();
        if !is_tabled && (needs_terms || self.definitions.must_unfold(id)) {
            return true;
        }
        let (alternatives, most) = match inline_alternatives(self.program, id) {
            Some(count) if !site.is_inside(id) => (Some(count), MAX_INLINE_COPIES),
            _ => (view_alternatives(&self.heap.store, self.program, id), MAX_COPIES),
        };
        let copies = alternatives.map(|it| it * self.copies);
        let is_tried = is_tabled && self.definitions.has_failed(self.call.predicate);
        let copies = copies.filter(|&it| it <= most && !is_tried);
        copies.inspect(|&copies| self.copies = copies).is_some()
    }

    /// The arguments that are neither ground nor a variable of their own.
    fn partly_bound(&mut self, arguments: &[Word]) -> Columns {
        let variables: Vec<Word> =
            arguments.iter().flat_map(|&it| self.heap.variables(it)).collect();
        Columns::matching(arguments, |argument| match argument.tag() {
            Tag::Reference => variables.iter().filter(|&&it| it == argument).count() > 1,
            _ => !self.heap.is_ground(argument),
        })
    }

    fn read(&mut self, predicate: PredicateId, arguments: &[Word], rest: &Rest<'_>) -> Unfolded {
        if arguments.len() > MAX_COLUMNS {
            return Err(Unplannable::TooLarge);
        }
        let mut general = arguments.to_vec();
        for (column, _) in self.moded_columns(predicate) {
            general[column] = self.heap.variable();
        }
        let sensitive = self.definitions.sensitive(predicate);
        self.observe(&Vec::from_iter(sensitive.pick(&general)));
        let partly_bound = self.partly_bound(&general);
        if !partly_bound.among(sensitive).is_empty() {
            return Err(Unplannable::Unbound);
        }
        let bound = Columns::matching(&general, |it| self.heap.is_ground(it));
        let (id, columns) =
            self.definitions.name(&self.heap.store, self.program, predicate, &general, bound);
        self.findings.widened.extend((!partly_bound.is_empty()).then_some(id));
        // A bound argument is built before the read, and any other is taken apart after it.
        let (mut row, mut after) = (Vec::new(), Vec::new());
        for column in columns.iter() {
            let before = self.body.len();
            row.push(self.operand(general[column])?);
            after.extend(self.body.drain(if bound.has(column) {
                0..0
            } else {
                before..self.body.len()
            }));
        }
        self.body.push(Literal::Read(Source::Defined(id), row.into()));
        self.body.extend(after.into_iter().rev());
        let holds = self.equate(&general, arguments, Sameness::Unifiable)?;
        self.proceed_if(holds, rest)
    }
}
