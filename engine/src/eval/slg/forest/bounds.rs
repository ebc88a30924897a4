//! What is left of the bounds on an incomplete table's answers.

use super::{Condition, Forest, Place, Subgoal};
use crate::eval::slg::delays::{DelayStack, Delays};
use crate::heap::Heap;
use crate::program::{Bound, Excess, TableOptions};
use crate::store::{Tag, Word};

#[derive(Debug)]
pub(in crate::eval) struct AnswerBounds {
    /// How many levels of each variable's value are kept.
    pub(in crate::eval) levels: Option<(Box<[u32]>, Excess)>,
    /// How many more answers it takes.
    room: Option<Bound>,
    /// It has the general answer, and none of its other work can change a truth value.
    is_closed: bool,
}

/// What the bound on the number of answers says of one.
pub(in crate::eval) enum Admission {
    Admitted,
    Refused(Excess),
}

impl AnswerBounds {
    /// For a table with this call, whose answers bind these variables.
    pub(in crate::eval) fn of(
        options: TableOptions,
        heap: &Heap,
        call: &[Word],
        variables: &[Word],
    ) -> Option<Box<AnswerBounds>> {
        options.answer_depth.or(options.max_answers)?;
        let levels = options.answer_depth.map(|Bound { limit, excess }| {
            let depths = heap.variable_depths(call);
            let levels = |it| limit.saturating_sub(depths.get(it).map_or(0, |depth| depth - 1));
            (variables.iter().map(levels).collect(), excess)
        });
        Some(Box::new(AnswerBounds { levels, room: options.max_answers, is_closed: false }))
    }
}

impl Subgoal {
    #[inline]
    pub(in crate::eval) fn is_closed(&self) -> bool {
        self.bounds.as_ref().is_some_and(|it| it.is_closed)
    }
}

impl Forest {
    /// Counts an answer, unless the table has it already.
    pub(in crate::eval) fn admit(&mut self, place: Place, row: &[Word]) -> Admission {
        if self.subgoal(place).bounds.as_ref().is_none_or(|it| it.room.is_none()) {
            return Admission::Admitted;
        }
        self.flush();
        let Subgoal { answers, bounds, .. } = &mut self.subgoals[place.0 as usize];
        let is_known = answers.sets().any(|set| set.find(row).is_some());
        match bounds.as_mut().and_then(|it| it.room.as_mut()).filter(|_| !is_known) {
            Some(Bound { limit: 0, excess }) => return Admission::Refused(*excess),
            Some(room) => room.limit -= 1,
            None => {}
        }
        Admission::Admitted
    }

    /// Adds the undefined answer that stands for all those which were refused.
    pub(in crate::eval) fn add_general_answer(&mut self, place: Place) {
        let variables = (0..self.subgoal(place).width()).map(|it| Word::new(Tag::Variable, it));
        let row = Vec::from_iter(variables);
        self.add_conditional(place, &row, Delays::UNDEFINED, &DelayStack::default());
        let Subgoal { answers, bounds, .. } = &mut self.subgoals[place.0 as usize];
        // An answer that hangs on a negation needs the work that may still refute it.
        let mut conditions = answers.conditional.iter().flat_map(|it| &it.conditions);
        let is_settled = !conditions.any(|it| matches!(it, Condition::Atom(_)));
        bounds.iter_mut().for_each(|it| it.is_closed = is_settled);
    }
}
