//! Random programs and updates, held against the definition of the well-founded model.

use super::model::Model;
use super::programs::{Generator, Rule};
use super::{Table, run, seeds, table};
use crate::{Answers, Database, ErrorKind, Limits};

struct Scenario {
    generator: Generator,
    database: Database,
    clauses: Vec<Rule>,
    /// A script that repeats the scenario.
    history: String,
    /// Earlier results, with what they were.
    views: Vec<(Answers, Table)>,
}

#[test]
fn answers_follow_the_well_founded_model_through_updates() {
    for seed in seeds(0..300) {
        Scenario::new(seed).play();
    }
}

impl Scenario {
    fn new(seed: u64) -> Scenario {
        let mut generator = Generator::new(seed);
        let mut history = format!("% seed {seed}\n{}", generator.declarations());
        let mut clauses = Vec::new();
        for count in 0..10 + 3 * generator.domain {
            let clause = if count < 10 { generator.rule() } else { generator.fact() };
            if !clauses.contains(&clause) {
                history += &format!("{clause}.\n");
                clauses.push(clause);
            }
        }
        let mut database = Database::new();
        database.load("random.pl", &history, &Limits::default()).unwrap();
        Scenario { generator, database, clauses, history, views: Vec::new() }
    }

    fn play(mut self) {
        let goals: Vec<_> = (0..8).map(|_| self.generator.goal()).collect();
        for _ in 0..12 {
            let model = Model::new(&self.clauses, self.generator.domain);
            for goal in &goals {
                if self.generator.rng.u8(..4) > 0 {
                    let answers = self.ask(&goal.to_string()).unwrap();
                    assert_eq!(table(&answers), model.answers(goal), "\n{}", self.history);
                    self.views.push((answers, model.answers(goal)));
                }
            }
            let before = self.clauses.clone();
            let updates: Vec<String> =
                (0..self.generator.rng.usize(1..5)).map(|_| self.update()).collect();
            let updates = updates.join(", ");
            if self.generator.rng.u8(..5) == 0 {
                let goal = &goals[self.generator.rng.usize(..goals.len())];
                let error =
                    self.ask(&format!("{updates}, forall({goal}, true), throw(undo)")).unwrap_err();
                assert_eq!(error.kind(), ErrorKind::Exception, "{error}\n{}", self.history);
                self.clauses = before;
            } else {
                assert_eq!(self.ask(&updates).unwrap().len(), 1, "\n{}", self.history);
            }
            if self.generator.rng.u8(..4) == 0 {
                self.database.collect_garbage();
            }
        }
        for (answers, expected) in &self.views {
            assert_eq!(table(answers), *expected, "a view changed\n{}", self.history);
        }
    }

    fn ask(&mut self, goal: &str) -> Result<Answers, crate::Error> {
        self.history += &format!("?- {goal}.\n");
        run(&mut self.database, goal)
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
        (10..)
            .zip(&mut any.arguments)
            .for_each(|(number, it)| *it = super::programs::Argument::Variable(number));
        others.fold(format!("retractall({any})"), |goal, other| format!("{goal}, assertz({other})"))
    }
}
