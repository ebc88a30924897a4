//! Patches a component with what changed beneath it, instead of evaluating it again.
//!
//! First the answers that may have rested on something lost become suspects. They are taken oldest
//! first, and one stays if it follows from answers older than itself. Those removed are then derived
//! again where they can be, and what was gained is followed up. Views change only at the very end, so a
//! patch can be given up at any point.

mod compute;
mod join;
mod nested;
mod opening;
mod phases;
mod publish;
mod read;

use crate::builtins::Context;
use crate::delta::{Ledger, Rank, Round, Setback};
use crate::fault::Fault;
use crate::rows::RowId;
use crate::store::Word;
use crate::table::TableId;

/// What the evaluator has to do next for a patch.
#[derive(Debug)]
pub(crate) enum Next {
    /// The component is valid, or stale.
    Nothing,
    /// Poll, and come back.
    Resume,
    /// Make this table valid within so many steps, and come back.
    Evaluate(TableId, u64),
}

/// Why a join ends before it has been through all its solutions.
enum Stop {
    Found,
    Setback(Setback),
    Interrupted(Fault),
}

type Flow<T = ()> = Result<T, Stop>;

impl From<Setback> for Stop {
    fn from(setback: Setback) -> Stop {
        Stop::Setback(setback)
    }
}

/// What came of the table that was last asked for.
#[derive(Debug, Default)]
pub(crate) struct Report {
    pub(crate) steps: u64,
    /// Stale tables that turned out to call the component, and so belong to it.
    pub(crate) callers: Vec<TableId>,
}

struct Patcher<'a, 'c> {
    context: &'a mut Context<'c>,
    leader: TableId,
    ledger: &'a mut Ledger,
    round: &'a mut Round,
    budget: u64,
    /// The work at which to look at the budget and the deadline again.
    next_check: u64,
    registers: Vec<Word>,
    /// The members' answers of this age and above are not read.
    horizon: Rank,
    /// The row that the query's read of heads is at.
    head: RowId,
}

/// Goes on with the patch of a suspect component.
pub(crate) fn advance(
    context: &mut Context<'_>,
    leader: TableId,
    report: Report,
) -> Result<Next, Fault> {
    context.knowledge.drop_untracked();
    let policy = context.knowledge.deltas.policy;
    let mut upkeep =
        context.knowledge.deltas.take(leader).expect("a tracked component has its upkeep");
    let (budget, is_new) = (upkeep.budget(policy), upkeep.ledger.is_none());
    let mut round = upkeep.round.take().unwrap_or_default();
    round.work += report.steps;
    let mut ledger = upkeep.ledger.take().unwrap_or_default();
    let mut patcher = Patcher {
        context,
        leader,
        ledger: &mut ledger,
        round: &mut round,
        budget,
        next_check: 0,
        registers: Vec::new(),
        horizon: Rank::GONE,
        head: 0,
    };
    let outcome = patcher.proceed(is_new.then_some(&upkeep.runs), &report.callers);
    let changed = matches!(outcome, Ok(Next::Nothing)).then(|| patcher.publish());
    if !ledger.shelves.is_empty() {
        (upkeep.ledger, upkeep.runs) = (Some(ledger), Vec::new());
    }
    let knowledge = &mut *context.knowledge;
    match changed {
        Some(changed) => {
            knowledge.idg.end_patch(leader, upkeep.room(policy), changed.len());
            knowledge.deltas.note_success(leader);
            changed
                .into_iter()
                .for_each(|(table, changes)| knowledge.pass_on(table, Some(changes)));
        }
        None => upkeep.round = Some(round),
    }
    knowledge.deltas.put(leader, upkeep);
    match outcome {
        Ok(next) => Ok(next),
        Err(Stop::Found) => unreachable!("a search ends where it began"),
        Err(Stop::Setback(setback)) => {
            knowledge.give_up_patch(leader, setback);
            Ok(Next::Nothing)
        }
        Err(Stop::Interrupted(fault)) => {
            knowledge.idg.invalidate(leader);
            Err(fault)
        }
    }
}
