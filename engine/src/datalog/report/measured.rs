//! Writes down what each rule has taken, and the join orders that it last ran with.

use std::cmp::Reverse;
use std::time::Duration;

use hashbrown::HashMap;

use super::super::Datalog;
use super::super::delta_rules::DeltaRule;
use super::super::piece::{Piece, Purpose};
use super::super::stratum::{Role, Side, Stratum};
use super::notation::Notation;
use crate::join::Pipeline;
use crate::plan::{DefinitionId, Evaluator, Kind, Outline, PlanNode, PlanNodeKind, Set, Source};
use crate::program::Program;
use crate::relation::RelationId;
use crate::store::{Store, Word};

/// The pieces that one rule was cut into, for one adornment. The last has the rule's head.
type Pieces<'a> = Vec<&'a Piece>;

impl Datalog {
    /// Adds a node for each definition that was evaluated, the slowest first, and likewise for its rules.
    pub(crate) fn report_profile(&self, program: &Program, store: &Store, outline: &mut Outline) {
        let notation = Notation::new(self, program, store);
        let mut rules: HashMap<DefinitionId, Vec<Pieces<'_>>> = HashMap::new();
        for stratum in self.strata.values() {
            let defined = stratum.derived.keys().map(|it| it.0);
            for id in defined.filter(|&it| !matches!(self.definitions[it].kind, Kind::Tables(_))) {
                rules.entry(id).or_default();
            }
            for pieces in self.rules_of(stratum) {
                rules.entry(pieces[0].definition).or_default().push(pieces);
            }
        }
        let total = |rules: &[Pieces<'_>]| rules.iter().map(|it| time(it)).sum::<Duration>();
        let mut definitions = Vec::from_iter(rules);
        definitions.sort_by_cached_key(|(id, rules)| (Reverse(total(rules)), *id));
        for (id, mut rules) in definitions {
            if outline.is_truncated {
                return;
            }
            outline.push(PlanNode { time: Some(total(&rules)), ..definition(&notation, id) });
            rules.sort_by_cached_key(|it| Reverse(time(it)));
            rules.iter().for_each(|it| rule(&notation, it, outline));
        }
    }

    /// The rules of a stratum that have run. Their pieces stand in a row, but for selections between them.
    fn rules_of<'a>(&self, stratum: &'a Stratum) -> Vec<Pieces<'a>> {
        let (mut rules, mut open) = (Vec::new(), Vec::new());
        for piece in &stratum.pieces {
            let head = piece.head.as_ref().map(|it| self.contents(it.0));
            if matches!(head, Some(Contents::Selection(_))) {
                rules.push(vec![piece]);
                continue;
            }
            open.push(piece);
            if piece.purpose != Purpose::Demand && !matches!(head, Some(Contents::Partial)) {
                rules.push(std::mem::take(&mut open));
            }
        }
        rules.retain(|pieces| pieces.iter().any(|it| it.profile.rounds > 0));
        rules
    }

    fn contents(&self, relation: RelationId) -> Contents {
        let flow = &self.flows[relation];
        let Some(stratum) = flow.stratum.map(|it| &self.strata[it]) else {
            let pattern = self.inputs.pattern(relation).expect("facts have no stratum");
            return Contents::Rows(Source::Facts(pattern));
        };
        let mut derived = stratum.derived.iter();
        let own = derived.find(|(_, it)| it.relation == relation || it.target == relation);
        let selected = || stratum.selections.iter().find(|it| *it.1 == relation);
        match (flow.role, own) {
            _ if flow.is_whole_key() => Contents::Start,
            (Role::Keys { definition, adornment, .. }, _) => Contents::Keys(definition, adornment),
            (Role::Reached { .. }, _) => Contents::Reached,
            (_, Some((&(id, _), _))) => Contents::Rows(Source::Defined(id)),
            _ => selected().map_or(Contents::Partial, |it| Contents::Selection(it.0.0)),
        }
    }
}

/// What a relation holds.
enum Contents {
    Rows(Source),
    /// The one row that starts a whole relation.
    Start,
    Keys(DefinitionId, crate::relation::Columns),
    Reached,
    /// The rows of this relation that fit a pattern.
    Selection(RelationId),
    /// What the first steps of a rule have found.
    Partial,
}

fn time(pieces: &[&Piece]) -> Duration {
    pieces.iter().map(|it| it.profile.time).sum()
}

fn definition(notation: &Notation<'_>, id: DefinitionId) -> PlanNode {
    let datalog = notation.datalog;
    let derived = datalog.derived(id, Side::Possible).or_else(|| datalog.derived(id, Side::True));
    let sets = derived.iter().flat_map(|it| &it.demands).map(|set| {
        let keys = datalog.relations[set.keys].live_count();
        let factored = if set.is_factored { "factored " } else { "" };
        let (adorned, plural) =
            (notation.adorned(id, set.adornment), ["s", ""][usize::from(keys == 1)]);
        match set.adornment.is_empty() {
            true => "whole".to_owned(),
            false => format!("{keys} key{plural} of {factored}{adorned}"),
        }
    });
    let method = Vec::from_iter(sets).join(", then ");
    let rows = derived.map(|it| datalog.relations[it.relation].live_count() as u64);
    PlanNode { rows, ..PlanNode::predicate(notation.general(id), Evaluator::Datalog, method) }
}

fn rule(notation: &Notation<'_>, pieces: &[&Piece], outline: &mut Outline) {
    let Some(last) = pieces.last().filter(|_| !outline.is_truncated) else { return };
    outline.push(PlanNode {
        rows: Some(last.profile.rows),
        rounds: Some(pieces.iter().map(|it| it.profile.rounds).sum()),
        time: Some(time(pieces)),
        ..PlanNode::rule(head(notation, last), "", last.origin, notation.store)
    });
    for piece in pieces {
        for (delta, pipeline) in &piece.pipelines {
            if let DeltaRule::Insert(at) = *delta {
                join(notation, piece, at, pipeline, outline);
            }
        }
    }
}

/// A delta rule, whose first step is the driver.
fn join(
    notation: &Notation<'_>,
    piece: &Piece,
    driver: usize,
    pipeline: &Pipeline,
    outline: &mut Outline,
) {
    let method = if pipeline.has_fork() { "each row takes its shortest lookup first" } else { "" };
    outline.push(PlanNode::new(2, PlanNodeKind::Join, head(notation, piece), method.into()));
    let mut bound = Set::NONE;
    for at in [driver].into_iter().chain(pipeline.order.iter().map(|it| it.at)) {
        let literal = &piece.body[at];
        if literal.relation().is_some_and(|it| notation.datalog.flows[it.0].is_whole_key()) {
            continue;
        }
        let (text, method) = notation.step(literal, bound, |it, row| read(notation, it, row));
        let method = if at == driver { "new rows".into() } else { method };
        outline.push(PlanNode::new(3, PlanNodeKind::Step, text, method));
        bound |= literal.variables();
    }
}

fn head(notation: &Notation<'_>, piece: &Piece) -> String {
    piece.head.as_ref().map_or_else(|| "fail".into(), |(it, row)| read(notation, *it, row))
}

fn read(notation: &Notation<'_>, relation: RelationId, row: &[Word]) -> String {
    match notation.datalog.contents(relation) {
        Contents::Rows(source) => notation.read(source, row),
        Contents::Start => "true".into(),
        Contents::Keys(id, adornment) => {
            format!("{} of {}", notation.row("key", row), notation.adorned(id, adornment))
        }
        Contents::Reached => notation.row("reached", row),
        Contents::Partial => notation.row("partial", row),
        Contents::Selection(of) => match notation.datalog.contents(of) {
            Contents::Rows(Source::Defined(id)) => {
                format!("{} of {}", notation.row("selection", row), notation.general(id))
            }
            _ => notation.row("selection", row),
        },
    }
}
