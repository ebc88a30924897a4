//! The Datalog evaluator gives what SLG alone gives from empty tables, whatever was asked and changed before.

use std::panic::catch_unwind;
use std::time::{Duration, Instant};

use super::rich_programs::{Generator, Line};
use super::{Policy, Table, seeds, table};
use crate::datalog::Counters;
use crate::join::JOB_WORK_SETTING;
use crate::{Database, ErrorKind, Limits, Query};

type Outcome = Result<Table, ErrorKind>;

struct Setting {
    seed: u64,
    declarations: String,
    has_logical_rules: bool,
}

pub(super) fn ask(database: &mut Database, goal: &str, milliseconds: u64) -> Outcome {
    let limits = Limits::default().deadline(Instant::now() + Duration::from_millis(milliseconds));
    let answers = database.query(&Query::new(goal).writable(true), &limits);
    answers.map(|it| table(&it)).map_err(|it| it.kind())
}

/// A program under SLG alone, and with every call handed over.
pub(super) fn databases(program: &str) -> [Database; 2] {
    let mut databases = [Database::without_shortcuts(), Database::new()];
    databases[1].set_trial_steps(0);
    for database in &mut databases {
        database.load("test.pl", program, &Limits::default()).unwrap();
    }
    databases
}

/// Asserts that some goals have the same answers on both evaluators.
pub(super) fn agree(program: &str, goals: &[&str]) -> Counters {
    let mut databases = databases(program);
    for goal in goals {
        let [expected, found] = databases.each_mut().map(|it| ask(it, goal, 10_000));
        assert!(expected.is_ok(), "{goal}: {expected:?}");
        assert_eq!(found, expected, "{goal}\n{program}");
    }
    databases[1].strategies()
}

impl Setting {
    fn program(&self, lines: &[Line], side: usize) -> String {
        lines.iter().fold(self.declarations.clone(), |text, line| match line {
            Line::Clause(texts) => format!("{text}{}.\n", texts[side]),
            _ => text,
        })
    }

    fn policy(&self) -> Policy {
        if self.seed.is_multiple_of(3) { Policy::Soon } else { Policy::Always }
    }

    /// Runs a script on both evaluators, and describes their first difference.
    fn compare(&self, lines: &[Line]) -> Result<Counters, String> {
        // These programs are small, so only tiny jobs cut their joins.
        JOB_WORK_SETTING.set([1, 1 << 11][self.seed as usize / 2 % 2]);
        let (mut slg, mut planned) = (Database::without_shortcuts(), Database::new());
        planned.set_trial_steps(self.policy().trial_steps());
        for (side, database) in [&mut slg, &mut planned].into_iter().enumerate() {
            let loaded = database.load("random.pl", &self.program(lines, side), &Limits::default());
            loaded.map_err(|error| format!("load: {error}"))?;
        }
        match self.seed % 5 {
            0 => planned.evict_at_random(self.seed),
            1 => planned.crowd_tables(20_000 << (self.seed % 4)),
            _ => {}
        }
        for line in lines {
            let Line::Goal(texts) = line else {
                if matches!(line, Line::Collect) {
                    planned.collect_garbage();
                }
                continue;
            };
            ask(&mut slg, "abolish_all_tables", 10_000).unwrap();
            let expected = ask(&mut slg, &texts[0], 300);
            // Evicting at every check makes a long evaluation under SLG take minutes.
            let is_too_long = self.seed % 5 < 2 && slg.steps() > 10_000;
            if is_too_long || matches!(expected, Err(ErrorKind::Timeout | ErrorKind::Resource)) {
                break;
            }
            let found = ask(&mut planned, &texts[1], 10_000);
            let difference = match (&expected, &found) {
                _ if found == expected => continue,
                (_, Err(ErrorKind::Timeout)) => "hang",
                // A plan may filter a datalog rule's rows ahead of its error. The updates then differ.
                (Err(_), _) if self.has_logical_rules => break,
                (Ok(_), Ok(_)) => "answers",
                _ => "errors",
            };
            return Err(format!("{difference}: {}\nSLG: {expected:?}\nplan: {found:?}", texts[1]));
        }
        Ok(planned.strategies())
    }

    fn check(&self, lines: &[Line]) -> Result<Counters, String> {
        catch_unwind(|| self.compare(lines)).unwrap_or_else(|_| Err("panic: see above".to_owned()))
    }

    /// Drops the lines that a failure does not need, and shows the others.
    fn report(&self, mut lines: Vec<Line>, mut failure: String) -> String {
        let start = Instant::now();
        for size in [16, 4, 1, 1] {
            for at in (0..lines.len()).step_by(size).rev() {
                let fewer = [&lines[..at], &lines[lines.len().min(at + size)..]].concat();
                if start.elapsed().as_secs() < 5
                    && let Err(same) = self.check(&fewer)
                    && same[..4] == failure[..4]
                {
                    (lines, failure) = (fewer, same);
                }
            }
        }
        let mut text = format!("% seed {}, {:?}\n", self.seed, self.policy());
        text += &self.program(&lines, 1);
        for line in &lines {
            match line {
                Line::Goal(texts) => text += &format!("?- {}.\n", texts[1]),
                Line::Collect => text += "% a collection\n",
                Line::Clause(_) => {}
            }
        }
        text + &failure
    }
}

/// The strategies that need large relations are left to [`super::strategies`].
#[test]
fn plans_agree_with_slg() {
    let mut all = Vec::new();
    for seed in seeds(0..250) {
        let mut generator = Generator::new(seed);
        let (declarations, lines) = (generator.declarations(), generator.script());
        let has_logical_rules = generator.traits.logical_rules;
        let setting = Setting { seed, declarations, has_logical_rules };
        match setting.check(&lines) {
            Ok(counters) => all.push(counters),
            Err(failure) => panic!("{}", setting.report(lines, failure)),
        }
    }
    let uses = all.iter().map(|it| {
        [
            it.whole,
            it.demanded,
            it.factored,
            it.selections,
            it.updates,
            it.deleted,
            it.beaten,
            it.given_up,
            it.jobs,
        ]
    });
    let is_used = uses.fold([false; 9], |any, it| std::array::from_fn(|at| any[at] || it[at] > 0));
    assert!(all.len() < 250 || is_used == [true; 9], "{is_used:?}");
}
