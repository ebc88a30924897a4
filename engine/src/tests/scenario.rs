//! A database under random updates, beside a plain list of the clauses that it should hold.
//!
//! Every other scenario has several workers, which take turns at the updates and lag behind one another.

use super::Policy;
use super::programs::{Argument, Generator, Rule};
use super::{Table, run, table};
use crate::allowance::REPORTS_BEFORE_STOP;
use crate::{Answers, Database, Edition, Error, ErrorKind, Limits};

pub(super) struct Scenario {
    pub(super) generator: Generator,
    pub(super) clauses: Vec<Rule>,
    pub(super) database: Database,
    /// The other workers of that database.
    others: Vec<Database>,
    /// Earlier goals, with the answers that they had.
    past: Vec<(Edition, String, Table)>,
    /// The declarations, and rules that never change.
    fixed: String,
    /// A script that repeats the scenario.
    history: String,
    /// Earlier results, with what they were.
    views: Vec<(Answers, Table)>,
}

impl Scenario {
    pub(super) fn new(mut generator: Generator, rules: &str, policy: Policy) -> Scenario {
        let fixed = generator.declarations() + rules;
        let mut clauses = Vec::new();
        for count in 0..10 + 3 * generator.domain {
            let clause = if count < 10 { generator.rule() } else { generator.fact() };
            if !clauses.contains(&clause) {
                clauses.push(clause);
            }
        }
        let (database, history, views) =
            (Database::new(), format!("% seed {}, {policy:?}\n", generator.seed), Vec::new());
        let (others, past) = Default::default();
        let mut scenario =
            Scenario { generator, clauses, database, others, past, fixed, history, views };
        scenario.history += &scenario.program();
        scenario.database.load("random.pl", &scenario.history, &Limits::default()).unwrap();
        let Scenario { generator, database, others, history, .. } = &mut scenario;
        others.extend((0..generator.seed % 2 * 2).map(|_| Database::at(&database.edition())));
        for worker in others.iter_mut().chain([database]) {
            worker.set_trial_steps(policy.trial_steps());
            match generator.rng.u8(..4) {
                0 => worker.crowd_tables(generator.rng.usize(2_000..20_000)),
                1 | 2 => worker.evict_at_random(generator.seed),
                _ => continue,
            }
            *history += "% with tables evicted\n";
        }
        scenario
    }

    pub(super) fn program(&self) -> String {
        self.clauses.iter().fold(self.fixed.clone(), |text, clause| format!("{text}{clause}.\n"))
    }

    pub(super) fn expect(&mut self, goal: &str, expected: Table) {
        let answers = self.ask(goal).unwrap_or_else(|error| panic!("{error}\n{}", self.history));
        assert_eq!(table(&answers), expected, "\n{}", self.history);
        if !self.others.is_empty() {
            self.past.push((self.database.edition(), goal.into(), expected.clone()));
            let rng = &mut self.generator.rng;
            let back = if rng.u8(..4) == 0 { rng.usize(..self.past.len()) } else { 0 };
            let (edition, goal, expected) = &self.past[self.past.len() - 1 - back];
            let worker = &mut self.others[rng.usize(..2)];
            worker.move_to(edition);
            let found = table(&run(worker, goal).unwrap());
            assert_eq!(found, *expected, "{goal} in another worker, {back} back\n{}", self.history);
        }
        self.views.push((answers, expected));
    }

    /// Makes a few updates. Now and then it runs `goal` after them and rolls them back.
    pub(super) fn change(&mut self, goal: &str) {
        let writer = self.generator.rng.usize(..3);
        if writer >= self.others.len() {
            return self.change_here(goal);
        }
        self.others[writer].move_to(&self.database.edition());
        std::mem::swap(&mut self.database, &mut self.others[writer]);
        self.history += "% in another worker:\n";
        self.change_here(goal);
        std::mem::swap(&mut self.database, &mut self.others[writer]);
        self.database.move_to(&self.others[writer].edition());
    }

    fn change_here(&mut self, goal: &str) {
        let before = self.clauses.clone();
        let updates: Vec<String> =
            (0..self.generator.rng.usize(1..5)).map(|_| self.update()).collect();
        let updates = updates.join(", ");
        if self.generator.rng.u8(..5) == 0 {
            let error =
                self.ask(&format!("{updates}, forall(({goal}), true), throw(undo)")).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Exception, "{error}\n{}", self.history);
            self.clauses = before;
        } else {
            assert_eq!(self.ask(&updates).unwrap().len(), 1, "\n{}", self.history);
        }
        let call = self.generator.goal();
        match self.generator.rng.u8(..20) {
            0 => _ = self.ask("abolish_all_tables").unwrap(),
            1 | 2 => _ = self.ask(&format!("abolish_table_call({call})")).unwrap(),
            3 => _ = self.ask("incr_table_update").unwrap(),
            4..8 => self.database.collect_garbage(),
            8 => self.database.renew_cache(),
            _ => {}
        }
    }

    pub(super) fn tables_patched(&self) -> u64 {
        self.database.statistics().tables_patched
    }

    pub(super) fn check_views(&self) {
        for (answers, expected) in &self.views {
            assert_eq!(table(answers), *expected, "a view changed\n{}", self.history);
        }
    }

    fn ask(&mut self, goal: &str) -> Result<Answers, Error> {
        if self.generator.seed.is_multiple_of(3) {
            self.stop_midway(goal);
        }
        self.history += &format!("?- {goal}.\n");
        run(&mut self.database, goal)
    }

    /// Runs a goal that is stopped within some step, or else undone at its end. It must leave no trace.
    fn stop_midway(&mut self, goal: &str) {
        let mut rng = fastrand::Rng::with_seed(self.history.len() as u64);
        let most = 1 << rng.u8(2..10);
        let reports = rng.usize(..most);
        self.history += &format!("% the next goal is first stopped after {reports} reports\n");
        REPORTS_BEFORE_STOP.set(Some(reports));
        let outcome = run(&mut self.database, &format!("({goal}), fail ; throw(undo)"));
        REPORTS_BEFORE_STOP.set(None);
        assert!(outcome.is_err(), "\n{}", self.history);
    }

    /// Changes `clauses`, and returns the goal that does the same to the database.
    fn update(&mut self) -> String {
        let rng = &mut self.generator.rng;
        let (is_rule, old) = (rng.u8(..12) == 0, rng.bool());
        let candidates: Vec<Rule> =
            self.clauses.iter().filter(|it| it.body.is_empty() != is_rule).cloned().collect();
        let clause = match rng.choice(candidates) {
            Some(clause) if old => clause,
            _ if is_rule => self.generator.rule(),
            _ => self.generator.fact(),
        };
        let Some(place) = self.clauses.iter().position(|it| *it == clause) else {
            let goal =
                format!("{}({clause})", ["assertz", "asserta"][self.generator.rng.usize(..2)]);
            self.clauses.push(clause);
            return goal;
        };
        self.clauses.remove(place);
        if !is_rule {
            return format!("retract({clause})");
        }
        // `retract/1` takes the first rule that unifies, so all go and the others come back.
        let others = self.clauses.iter().filter(|it| it.head.predicate == clause.head.predicate);
        let mut any = clause.head.clone();
        (10..).zip(&mut any.arguments).for_each(|(number, it)| *it = Argument::Variable(number));
        others.fold(format!("retractall({any})"), |goal, other| format!("{goal}, assertz({other})"))
    }
}
