//! Groups definitions into SCCs, and finds out what each SCC needs and may do.

use super::monotony::is_monotone;
use super::transitivity::make_linear;
use super::{
    Computation, Definition, DefinitionId, Definitions, Kind, Literal, Rule, Source, Subgoal,
    Unplannable,
};
use crate::program::{Outline, Program, strong_components};
use crate::relation::Columns;
use crate::slab::slab_id;

/// Running so short a `between/3` to its end costs a few microseconds more than stopping early.
const SHORT_COUNT: i64 = 1 << 10;

slab_id!(SccId);

/// Definitions that read one another.
#[derive(Debug)]
pub(crate) struct Scc {
    pub(crate) members: Vec<DefinitionId>,
    /// The other SCCs that they read.
    pub(crate) beneath: Vec<SccId>,
    /// Higher than that of any SCC beneath.
    pub(crate) level: u32,
    pub(crate) is_recursive: bool,
    /// Its recursion builds terms or computes, so that it may have no end.
    pub(crate) makes_values: bool,
    /// That holds of it, or it reads a definition that may run on, or it is left to SLG.
    pub(crate) may_run_on: bool,
    /// It, or a helper or a part beneath it, has a `between/3` that may be too long to run to its end.
    pub(crate) counts_far: bool,
    pub(crate) may_be_undefined: bool,
    /// It or an SCC beneath is left to SLG.
    pub(crate) reads_tables: bool,
    /// It or an SCC beneath computes or throws, or is left to SLG, so that some call might raise.
    may_raise: bool,
}

fn may_raise(literal: &Literal<Source>) -> bool {
    match literal {
        Literal::Compute(..) | Literal::Throw(_) => true,
        Literal::Not(inner, _) => inner.iter().any(may_raise),
        _ => false,
    }
}

fn is_long_count(literal: &Literal<Source>) -> bool {
    let Literal::Compute(Computation::Between, bounds, _) = literal else { return false };
    match bounds[..].iter().map(|it| it.as_small_integer()).collect::<Vec<_>>()[..] {
        [Some(low), Some(high)] => high - low > SHORT_COUNT,
        _ => true,
    }
}

impl Definitions {
    /// Whether it asks if something is undefined that never is.
    pub(crate) fn is_never_undefined(&self, id: DefinitionId) -> bool {
        self[id].kind == Kind::Subgoal(Subgoal::Doubt) && !self.scc_of(id).may_be_undefined
    }

    pub(crate) fn scc(&self, id: SccId) -> &Scc {
        &self.sccs[id]
    }

    pub(crate) fn has_scc(&self, id: SccId) -> bool {
        self.sccs.get(id).is_some()
    }

    pub(crate) fn scc_of(&self, id: DefinitionId) -> &Scc {
        &self.sccs[self[id].scc()]
    }

    /// Whether reading more of a definition than Prolog would may have no end. Declaring it whole says no.
    pub(crate) fn may_run_on(&self, id: DefinitionId) -> bool {
        !self[id].is_declared_whole && self[id].scc.is_none_or(|it| self.sccs[it].may_run_on)
    }

    /// Gives each fresh definition its SCC, and refuses those that cannot be evaluated a set at a time.
    pub(super) fn group(&mut self, program: &Program) {
        let is_fresh = |id: &DefinitionId| self[*id].scc.is_none();
        let callees = |id: DefinitionId| self[id].callees().filter(is_fresh);
        let outline = std::cell::LazyCell::new(|| Outline::of(program));
        for members in strong_components(self.fresh.iter().copied(), callees) {
            let scc = self.describe(program, members.clone());
            // A linear rule makes other calls, which nobody can tell as long as all end and none raises.
            if !scc.may_raise && !scc.may_run_on {
                members.iter().for_each(|&member| make_linear(member, &mut self.all[member]));
            }
            let id = self.sccs.add(scc);
            members.iter().for_each(|&member| self.all[member].scc = Some(id));
            // A recursion that is partly SLG's is all SLG's. But `win(_)` only enters the loop of `win(+)`.
            let shared_with_slg = |&member: &DefinitionId| {
                self[member].callees().find_map(|callee| {
                    let Kind::Tables(reason) = self[callee].kind else { return None };
                    let [own, other] =
                        [member, callee].map(|it| outline.scc(self[it].call.predicate));
                    let is_entry = self[member].inputs.len() < self[callee].inputs.len();
                    (own.is_some() && own == other && !is_entry).then_some(reason)
                })
            };
            let objection =
                self.objection(program, id).or_else(|| members.iter().find_map(shared_with_slg));
            let Some(reason) = objection else { continue };
            let consulted: Vec<_> =
                members.iter().flat_map(|&it| self[it].consulted.clone()).collect();
            // Helpers go first, since the tables may do once those are unfolded.
            let is_helper = |it: &DefinitionId| {
                let predicate = self[*it].call.predicate;
                program.predicates[predicate].tabling().is_none() && !self.must_unfold(predicate)
            };
            let helpers: Vec<_> = members.iter().copied().filter(is_helper).collect();
            for member in if helpers.is_empty() { members } else { helpers } {
                self.refuse(program, member, reason, &consulted);
            }
        }
    }

    fn describe(&self, program: &Program, members: Vec<DefinitionId>) -> Scc {
        let definitions = || members.iter().map(|&id| &self[id]);
        let mut beneath: Vec<SccId> =
            definitions().flat_map(Definition::callees).filter_map(|id| self[id].scc).collect();
        beneath.sort_unstable();
        beneath.dedup();
        let is_inner = |literal: &Literal<Source>| {
            let callee = literal.relation().and_then(|(source, _)| source.definition());
            callee.is_some_and(|id| self[id].scc.is_none())
        };
        let makes_value = |literal: &Literal<Source>| match literal {
            Literal::Compute(_, _, results) => !results.is_empty(),
            Literal::Read(Source::Defined(id), _) => {
                !self[*id].inputs.is_empty() && !is_inner(literal)
            }
            _ => matches!(literal, Literal::Structure(..)),
        };
        let rules = || definitions().flat_map(|it| &it.rules);
        let is_recursive = rules().any(|rule| rule.body.iter().any(is_inner));
        // A helper may compute what another rule then recurses on.
        let makes_values = rules()
            .filter(|rule| members.len() > 1 || rule.body.iter().any(is_inner))
            .any(|rule| rule.body.iter().any(|it| makes_value(it) && self.gives_value(it)));
        let has_undefined = |it: &Definition| match it.kind {
            Kind::Tables(_) => self.undefined.contains(&it.call.predicate),
            Kind::Total => false,
            _ => {
                it.rules.iter().flat_map(|it| &it.body).any(|it| matches!(it, Literal::Undefined))
                    || it
                        .callees()
                        .filter_map(|id| self[id].scc)
                        .any(|it| self.sccs[it].may_be_undefined)
            }
        };
        // A table is complete before Prolog reads it, so no caller cuts its count short.
        let counts_lazily = |it: &Definition| {
            (it.is_part || program.predicates[it.call.predicate].tabling().is_none())
                && it.scc.is_some_and(|scc| self.sccs[scc].counts_far)
        };
        let lower = || beneath.iter().map(|&id| &self.sccs[id]);
        let reads_tables = definitions().any(|it| matches!(it.kind, Kind::Tables(_)))
            || lower().any(|it| it.reads_tables);
        Scc {
            level: lower().map(|it| it.level + 1).max().unwrap_or(0),
            is_recursive,
            makes_values,
            reads_tables,
            may_run_on: makes_values
                || reads_tables
                || definitions()
                    .flat_map(Definition::callees)
                    .any(|it| self[it].scc.is_some() && self.may_run_on(it)),
            counts_far: rules().any(|rule| rule.body.iter().any(is_long_count))
                || definitions().flat_map(Definition::callees).any(|it| counts_lazily(&self[it])),
            may_be_undefined: definitions().any(has_undefined),
            may_raise: reads_tables
                || definitions().any(|it| it.kind == Kind::Total)
                || rules().any(|rule| rule.body.iter().any(may_raise))
                || lower().any(|it| it.may_raise),
            members: members.clone(),
            beneath: beneath.clone(),
        }
    }

    /// A read whose every column is an input is only a test.
    fn gives_value(&self, literal: &Literal<Source>) -> bool {
        let Literal::Read(Source::Defined(id), _) = literal else { return true };
        self[*id].inputs.len() < self[*id].width
    }

    fn objection(&self, program: &Program, id: SccId) -> Option<Unplannable> {
        let scc = &self.sccs[id];
        let kind_in_scc = |it: DefinitionId| (self[it].scc == Some(id)).then(|| self[it].kind);
        let is_tabled = |it: &Definition| program.predicates[it.call.predicate].tabling().is_some();
        let has_table = scc.members.iter().any(|&it| is_tabled(&self[it]));
        scc.members.iter().find_map(|&member| {
            let definition = &self[member];
            let is_denied = |literal: &Literal<Source>| {
                matches!(literal, Literal::Absent(Source::Defined(it), _) if kind_in_scc(*it).is_some())
            };
            let takes_first = matches!(
                definition.kind,
                Kind::Best { .. } | Kind::Subgoal(Subgoal::Condition)
            );
            // Such calls come one at a time, each waiting for the last, which SLG does at less cost.
            let steps_on = |rule: &Rule| {
                rule.body.iter().filter_map(Literal::relation).any(|(source, row)| {
                    let callee = source.definition().filter(|&it| kind_in_scc(it).is_some());
                    let inputs = callee.map_or(Columns::NONE, |it| self[it].inputs);
                    !inputs.pick(row).all(|it| definition.inputs.pick(&rule.head).any(|own| own == it))
                })
            };
            let calls_itself = !has_table || definition.callees().any(|it| it == member);
            if scc.is_recursive && !is_tabled(definition) && calls_itself {
                let functor = program.predicates[definition.call.predicate].functor;
                Some(Unplannable::RecursiveHelper(functor))
            } else if scc.is_recursive && definition.is_part
                || definition.rules.iter().flat_map(|it| &it.body).any(is_denied)
            {
                Some(Unplannable::Unstratified)
            } else if !is_monotone(definition, kind_in_scc) {
                Some(Unplannable::NotMonotone)
            } else if scc.makes_values && definition.rules.iter().any(steps_on) {
                Some(Unplannable::Stepwise)
            } else if takes_first && scc.may_be_undefined {
                Some(Unplannable::Undefined)
            } else {
                let may_run_on = |&it: &DefinitionId| self.may_run_on(it);
                definition.widened.iter().any(may_run_on).then_some(Unplannable::Unbound)
            }
        })
    }
}
