//! Words the warning `type_mismatch`, for rules, goals and imports.

use std::ops::Range;

use super::rule::Rule;
use super::{Finding, warn_in, warn_of_import};
use crate::allowance;
use crate::knowledge::KnowledgeBase;
use crate::messages::{Messages, WarningKind};
use crate::program::{Definition, PredicateId};
use crate::schema::{Provenance, Schema, Types};
use crate::store::Store;
use crate::syntax::{Clause, Locator, find_call, indicator, shortened};
use crate::term::Term;
use crate::typing::{Inference, Mismatch, Standing, StoredColumn, Typed};

pub(super) fn check_rule(
    inference: &mut Inference<'_>,
    schema: &Schema,
    text: &str,
    rule: &Rule,
) -> Vec<Finding> {
    let describe = |it: &Mismatch| {
        let variable = it.variable.map(|number| &*rule.variables[number as usize].0);
        finding(schema, it, variable, rule.place_of_name(text, &it.goal.0, it.goal.1))
    };
    inference.check(rule.body()).iter().map(describe).collect()
}

/// Checks a goal, or the clause of an update, at a revision that no transaction has changed.
pub(super) fn check_goal(
    (store, knowledge, revision): (&Store, &KnowledgeBase, u64),
    file: impl Fn() -> String,
    text: &str,
    clause: &Clause<'_>,
    messages: &mut Messages,
) {
    let (schema, term) = (knowledge.schema(), clause.term.view());
    if !schema.has_relations() {
        return;
    }
    let goal = term.arguments_of(":-").map_or(term, |[_, body]| body);
    let mut inferred = knowledge.inferred_types.borrow_mut();
    let mismatches =
        allowance::paused(|| inferred.check((store, &knowledge.program, schema), revision, goal));
    for mismatch in mismatches {
        warn_in(messages, || {
            // Those inside a parameter are numbered after the text's own, and have no names.
            let variable = mismatch.variable.and_then(|it| clause.variables.get(it as usize));
            let variable = variable.map(|it| it.name);
            let span = find_call(text, clause.span.clone(), &mismatch.goal.0, mismatch.goal.1);
            finding(schema, &mismatch, variable, span).locate(&mut Locator::new(&file(), text))
        });
    }
}

/// Warns of the joins that can never hold now that these predicates are imported: those of stored rules, and
/// those that two columns of one name invite.
pub(crate) fn check_after_import(
    store: &Store,
    knowledge: &KnowledgeBase,
    imported: &[PredicateId],
    messages: &mut Messages,
) {
    let (program, schema) = (&knowledge.program, knowledge.schema());
    let mut inference = Inference::new(store, program, schema).after_import(imported);
    let warned_before = messages.warnings.len();
    for id in program.predicates.ids() {
        let predicate = &program.predicates[id];
        if predicate.definition != Definition::User || predicate.rule_count() == 0 {
            continue;
        }
        let (name, arity) = (store.name(predicate.functor.name()), predicate.functor.arity());
        for rule in program.written_rules(store, id).unwrap_or_default() {
            let mismatches = inference.check(rule.body.view());
            for mismatch in mismatches
                .iter()
                .filter(|it| it.standing() == Some(Standing::New) && it.prefix.is_none())
            {
                let origin = predicate.clauses().origin(rule.row);
                let place = origin.map(|it| format!(" at {}:{}", store.name(it.file), it.line));
                let subject =
                    format!("a rule of {}{}", indicator(name, arity), place.unwrap_or_default());
                let message = statement(schema, &subject, &mismatch.sides);
                warn_of_mismatch(schema, message, &mismatch.sides, messages);
            }
        }
    }
    if messages.warnings.len() == warned_before {
        for sides in inference.namesakes() {
            let [one, other] = described(schema, &sides);
            let message = format!("{one} would never join {other}, though both hold whole numbers");
            warn_of_mismatch(
                schema,
                message + "; that is harmless if no rule is to join them",
                &sides,
                messages,
            );
        }
    }
}

/// The warning is about the side that was just imported.
fn warn_of_mismatch(schema: &Schema, message: String, sides: &[Typed; 2], messages: &mut Messages) {
    let new = sides.iter().filter_map(|it| it.column.as_ref()).max_by_key(|it| it.standing);
    let Some(new) = new else { return };
    let text = (message, remedy(schema, sides));
    warn_of_import(WarningKind::TypeMismatch, (&new.relation, new.arity), text, messages);
}

fn finding(
    schema: &Schema,
    Mismatch { sides, prefix, .. }: &Mismatch,
    variable: Option<&str>,
    span: Range<usize>,
) -> Finding {
    if let Some(prefix) = prefix.as_deref().map(|it| Term::atom(shortened(it))) {
        let message = format!(
            "{prefix}:... is a compound here, and no IRI, since no such prefix was declared"
        );
        let hint = format!("put `:- rdf_prefix({prefix}, 'http://...').` before it");
        return Finding { kind: WarningKind::TypeMismatch, span, message, hint };
    }
    let message = statement(schema, &variable.map_or("this goal".into(), shortened), sides);
    Finding { kind: WarningKind::TypeMismatch, span, message, hint: remedy(schema, sides) }
}

fn statement(schema: &Schema, subject: &str, sides: &[Typed; 2]) -> String {
    let [one, other] = described(schema, sides);
    format!("{subject} joins {one} with {other}, which never unify")
}

fn described(schema: &Schema, sides: &[Typed; 2]) -> [String; 2] {
    sides.each_ref().map(|Typed { types, column, .. }| match column {
        Some(column) => {
            let StoredColumn { relation, arity, position, .. } = &**column;
            let columns = schema.columns(relation, *arity);
            let label = columns.map_or((position + 1).to_string(), |it| it.0.label(*position));
            format!("column {} of {} ({types})", shortened(&label), indicator(relation, *arity))
        }
        None => format!("a value of type {types}"),
    })
}

/// Any cell can be read as an atom, so if it can be, the side that is not one is changed.
fn remedy(schema: &Schema, [one, other]: &[Typed; 2]) -> String {
    let flag = |(changed, kept): (&Typed, &Typed)| {
        let StoredColumn { relation, arity, position, .. } = &**changed.column.as_ref()?;
        let (columns, by) = schema.columns(relation, *arity)?;
        let wanted = kept.types.names()[0];
        let is_for_cells = ["atom", "string"].contains(&wanted)
            || wanted == "float" && changed.types.never_meets(Types::ATOM);
        let column = columns.all()[*position].name.as_deref();
        let column = column.map_or((position + 1).to_string(), shortened);
        (by == Provenance::Imported && is_for_cells).then(|| {
            let relation = Term::atom(shortened(relation));
            format!("import {relation} again with `--replace --types {column}={wanted}`")
        })
    };
    let mut ways = [(one, other), (other, one)];
    ways.sort_by_key(|(_, kept)| {
        ![Types::ATOM, Types::FLOAT].iter().any(|&it| kept.types.contains(it))
    });
    let by_hand = match (&one.column, &other.column) {
        (Some(_), Some(_)) => "give both one type, or convert a value, as with atom_number/2",
        _ => "give the value the column's type: 12, 12.0, '12' and \"12\" all differ",
    };
    match ways.into_iter().find_map(flag) {
        Some(flag) if one.column.is_some() && other.column.is_some() => flag,
        Some(flag) => format!("{by_hand}; or {flag}"),
        None => by_hand.into(),
    }
}
