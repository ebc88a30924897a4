//! Answer subsumption: a table keeps only the best answers for each value of its index arguments.
//!
//! Ground answers under the built-in modes are combined here. Anything else goes to the library's
//! `'$subsume'/3`, which hands the winners back through `'$set_leaders'/2`.

use smallvec::SmallVec;

use super::forest::{Moded, Place};
use crate::eval::prolog::frames::Frame;
use crate::eval::{Machine, Outcome, Running};
use crate::fault::Fault;
use crate::program::Mode;
use crate::rows::RowId;
use crate::store::{Word, names};
use crate::table::Truth;

type Row = SmallVec<[Word; 8]>;

impl Machine {
    /// For a call whose moded `arguments` are fresh variables, and whose answers bind `variables`.
    pub(super) fn moded_columns(
        &self,
        modes: Word,
        variables: &[Word],
        is_whole: bool,
    ) -> Box<Moded> {
        let modes = self.heap.arguments(modes);
        let mode_of = |variable: &Word| {
            self.running
                .arguments
                .iter()
                .position(|argument| argument == variable)
                .map_or(names::INDEX.word(), |at| modes[at])
        };
        let columns: Box<[Word]> = variables.iter().map(mode_of).collect();
        let key_width = columns.iter().filter(|&&mode| Mode::of(mode) == Mode::Index).count();
        Moded::new(columns, key_width, is_whole)
    }

    /// Enters the answer in `row` for its contests.
    pub(super) fn add_moded_answer(&mut self, place: Place) -> Outcome {
        if self.running.delays.has_literals() {
            let reason = "the best answer depends on its own negation";
            return Err(Fault::permission("aggregate", "incomplete_table", self.owner_functor())
                .because(reason));
        }
        if self.running.forest.subgoal(place).answers.moded().is_exclusive() {
            return self.add_exclusive_answer(place);
        }
        let key = self.key_of_answer(place, self.running.at.frame);
        let answers = &self.running.forest.subgoal(place).answers;
        let contests: &[Truth] = match self.running.delays.truth() {
            Truth::Undefined => &[Truth::Undefined],
            Truth::True if answers.is_contested(key) => &[Truth::Undefined, Truth::True],
            Truth::True => &[Truth::True],
        };
        let leaders = contests.iter().flat_map(|&contest| answers.leaders(key, contest));
        let is_ground =
            leaders.chain([&self.running.row[..]]).flatten().all(|word| word.is_ground());
        if !is_ground || answers.moded().modes.iter().any(|&mode| Mode::of(mode) == Mode::Custom) {
            return self.subsume_in_library(place, key, contests);
        }
        for &contest in contests {
            if let Some(winner) = self.combine(place, key, contest) {
                self.running.forest.set_leaders(place, key, contest, &winner, &self.heap);
            }
        }
        Ok(false)
    }

    /// Such an answer is alone in its contest. It meets its rivals when it is released.
    fn add_exclusive_answer(&mut self, place: Place) -> Outcome {
        let Running { forest, row, delays, .. } = &mut self.running;
        if !row[0].is_ground() || delays.truth() != Truth::True {
            return Err(Fault::permission("choose", "answer", self.owner_functor())
                .because("only true answers without variables can be chosen among"));
        }
        let key = forest.key_of(place, row);
        forest.set_leaders(place, key, Truth::True, row, &self.heap);
        Ok(false)
    }

    /// `'$set_leaders'(Truth, Rows)`, where each row is a list.
    pub(in crate::eval) fn set_leaders(&mut self) -> Outcome {
        let misuse = || Fault::permission("call", "private_procedure", names::SUBSUME.word());
        let place = self
            .running
            .owner
            .filter(|&it| self.running.forest.subgoal(it).is_moded())
            .filter(|&it| !self.running.forest.subgoal(it).answers.moded().is_exclusive())
            .ok_or_else(misuse)?;
        let contest = if self.running.arguments[0] == names::TRUE.word() {
            Truth::True
        } else {
            Truth::Undefined
        };
        let mut rows = Vec::new();
        for list in self.heap.expect_list(self.running.arguments[1])? {
            let mut row = self.heap.expect_list(list)?;
            if row.len() != self.running.forest.subgoal(place).width() {
                return Err(misuse());
            }
            self.heap.store_with_attributes(&mut row);
            rows.append(&mut row);
        }
        let root =
            self.running.frames.chain(self.running.at).last().unwrap_or(self.running.at).frame;
        let key = self.key_of_answer(place, root);
        self.running.forest.set_leaders(place, key, contest, &rows, &self.heap);
        Ok(true)
    }

    fn key_of_answer(&mut self, place: Place, root: Frame) -> RowId {
        let columns = self
            .running
            .frames
            .slots(root)
            .iter()
            .zip(&self.running.forest.subgoal(place).answers.moded().modes);
        let mut key: Row = columns
            .filter(|(_, mode)| Mode::of(**mode) == Mode::Index)
            .map(|(&slot, _)| slot)
            .collect();
        self.heap.store_with_attributes(&mut key);
        self.running.forest.key_of(place, &key)
    }

    /// The new leader, unless it is the old one. Each column takes its own best value.
    fn combine(&self, place: Place, key: RowId, contest: Truth) -> Option<Row> {
        let answers = &self.running.forest.subgoal(place).answers;
        let Some(leader) = answers.leaders(key, contest).next() else {
            return Some(self.running.row[..].into());
        };
        let best = |((&old, &new), &mode): ((&Word, &Word), &Word)| {
            let wins = match Mode::of(mode) {
                Mode::Min => self.heap.compare(new, old).is_lt(),
                Mode::Max => self.heap.compare(new, old).is_gt(),
                mode => mode == Mode::Last,
            };
            if wins { new } else { old }
        };
        let winner: Row =
            leader.iter().zip(&self.running.row).zip(&answers.moded().modes).map(best).collect();
        (winner[..] != *leader).then_some(winner)
    }

    /// Calls `'$subsume'(Modes, Answer, [Truth-Leaders, ...])`, which always fails.
    fn subsume_in_library(&mut self, place: Place, key: RowId, contests: &[Truth]) -> Outcome {
        let (answers, heap) = (&self.running.forest.subgoal(place).answers, &mut self.heap);
        let mut as_list = |stored: &[Word]| {
            let mut row: Row = stored.into();
            heap.load(&mut row);
            heap.list(&row)
        };
        let (modes, answer) = (as_list(&answers.moded().modes), as_list(&self.running.row));
        let leaders =
            |&contest: &Truth| (contest, answers.leaders(key, contest).map(&mut as_list).collect());
        let contests: Vec<(Truth, Vec<Word>)> = contests.iter().map(leaders).collect();
        let as_pair = |(contest, leaders): (Truth, Vec<Word>)| {
            let leaders = heap.list(&leaders);
            heap.structure(names::PAIR, &[contest.atom(), leaders])
        };
        let contests: Vec<Word> = contests.into_iter().map(as_pair).collect();
        let contests = heap.list(&contests);
        self.call_library(names::SUBSUME, &[modes, answer, contests])
    }
}
