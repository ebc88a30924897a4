//! Runs a predicate's rules symbolically, and collects a path for each way through them.
//!
//! This recurses on the native stack, once for each goal of a path, which `MAX_DEPTH` bounds.

use super::symbolic::Sameness;
use super::{Family, Obstacle, Path, Plan, Source, Step, monotony};
use crate::heap::Heap;
use crate::program::control::Construct;
use crate::program::{Definition, Mode, Namespace, PredicateId, Primitive, Program};
use crate::store::{Tag, Word, names};

const MAX_DEPTH: u32 = 160;
const MAX_PATH_STEPS: usize = 96;
/// The goals, unifications and steps of a whole plan.
const FUEL: usize = 1 << 16;

pub(super) type Unfolded = Result<(), Obstacle>;

/// What is left to do on a path.
#[derive(Clone, Copy)]
pub(super) enum Rest<'a> {
    /// A goal, with the helpers that it is inside of.
    Goal(Word, Option<&'a Caller<'a>>, &'a Rest<'a>),
    /// The path ends with these terms as its answer.
    Answer(&'a [Word]),
}

pub(super) struct Caller<'a>(PredicateId, Option<&'a Caller<'a>>);

/// Where a goal stands.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub(super) caller: Option<&'a Caller<'a>>,
    pub(super) rest: &'a Rest<'a>,
}

pub(super) struct Unfolder<'a> {
    pub(super) heap: &'a mut Heap,
    pub(super) program: &'a mut Program,
    /// The steps of the path so far.
    pub(super) steps: Vec<Step>,
    pub(super) paths: Vec<Path>,
    pub(super) registers: usize,
    pub(super) constants: Vec<Word>,
    pub(super) fuel: usize,
    /// The fewest steps that there have been since the last path ended.
    pub(super) shared: usize,
    depth: u32,
}

pub(super) fn plan(
    heap: &mut Heap,
    program: &mut Program,
    family: Family,
) -> Result<Plan, Obstacle> {
    let (steps, paths, constants) = Default::default();
    let mut unfolder = Unfolder {
        heap,
        program,
        steps,
        paths,
        registers: 0,
        constants,
        fuel: FUEL,
        shared: 0,
        depth: 0,
    };
    let (arguments, variables) = unfolder.join_call(family)?;
    let moded = unfolder.moded_arguments(family.predicate)?;
    let functor = unfolder.program.predicates[family.predicate].functor;
    let best = match moded[..] {
        [] => None,
        [(position, mode @ (Mode::Min | Mode::Max))] => {
            let column =
                variables.iter().position(|&it| it == unfolder.heap.resolve(arguments[position]));
            Some((column.ok_or(Obstacle::Options(functor))?, mode))
        }
        _ => return Err(Obstacle::Options(functor)),
    };
    unfolder.clauses(
        family.predicate,
        &arguments,
        Site { caller: None, rest: &Rest::Answer(&variables) },
    )?;
    let Unfolder { heap, program, paths, registers, constants, .. } = unfolder;
    let misread = monotony::misread(&heap.store, program, &paths, best);
    Ok(Plan { paths, registers, best, misread, constants })
}

impl Unfolder<'_> {
    pub(super) fn spend(&mut self) -> Unfolded {
        self.fuel = self.fuel.checked_sub(1).ok_or(Obstacle::TooLarge)?;
        Ok(())
    }

    /// Follows one alternative, and comes back to where it began.
    pub(super) fn branch<T>(&mut self, alternative: impl FnOnce(&mut Self) -> T) -> T {
        let (steps, attempt) = (self.steps.len(), self.heap.begin_attempt());
        let outcome = alternative(self);
        self.heap.end_attempt(attempt);
        self.steps.truncate(steps);
        self.shared = self.shared.min(steps);
        outcome
    }

    pub(super) fn proceed(&mut self, rest: &Rest<'_>) -> Unfolded {
        match *rest {
            Rest::Goal(goal, caller, rest) => self.goal(goal, Site { caller, rest }),
            Rest::Answer(terms) if self.is_bound(terms) => {
                let answer = self.operands(terms)?;
                self.end_path(Some(answer))
            }
            Rest::Answer(_) => Err(Obstacle::Unbound),
        }
    }

    pub(super) fn step(&mut self, step: Step, rest: &Rest<'_>) -> Unfolded {
        self.steps.push(step);
        self.proceed(rest)
    }

    /// A path that cannot succeed still reads what it reads, and may raise.
    pub(super) fn dead_end(&mut self, last: Step) -> Unfolded {
        let is_idle =
            |step: &Step| matches!(step, Step::Equal(..) | Step::Structure(..) | Step::Fail);
        self.steps.push(last);
        if self.steps.iter().all(is_idle) { Ok(()) } else { self.end_path(None) }
    }

    pub(super) fn proceed_if(&mut self, holds: bool, rest: &Rest<'_>) -> Unfolded {
        if holds { self.proceed(rest) } else { self.dead_end(Step::Fail) }
    }

    pub(super) fn unify(&mut self, left: Word, right: Word, rest: &Rest<'_>) -> Unfolded {
        let holds = self.equate(&[left], &[right], Sameness::Unifiable)?;
        self.proceed_if(holds, rest)
    }

    pub(super) fn goal(&mut self, goal: Word, site: Site<'_>) -> Unfolded {
        self.spend()?;
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(Obstacle::TooLarge);
        }
        // A goal that was passed in as a term means the user's predicates, even to the library.
        let site = if goal.is(Tag::Reference) { self.as_user(site) } else { site };
        let goal = self.heap.unqualified(goal);
        let functor = self.heap.functor(goal).ok_or(Obstacle::Goal(names::CALL.with_arity(1)))?;
        let mut arguments = self.heap.arguments(goal).to_vec();
        match Construct::of(functor) {
            Some(construct) => self.construct(construct, functor, &arguments, site)?,
            None => {
                arguments.iter_mut().for_each(|it| *it = self.heap.resolve(*it));
                let predicates = &mut self.program.predicates;
                let in_library = site
                    .caller
                    .is_some_and(|it| predicates[it.0].definition == Definition::Library);
                let predicate = predicates.resolve(
                    functor,
                    if in_library { Namespace::Library } else { Namespace::User },
                );
                self.call(predicate, &arguments, site)?;
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn call(&mut self, id: PredicateId, arguments: &[Word], site: Site<'_>) -> Unfolded {
        let predicate = &mut self.program.predicates[id];
        let functor = predicate.functor;
        match predicate.definition {
            Definition::User if predicate.tabling().is_some() => {
                self.table(id, arguments, site.rest)
            }
            Definition::User if predicate.declaration().defined => {
                self.clauses(id, arguments, site)
            }
            Definition::User => {
                let fallback = predicate.fallback.ok_or(Obstacle::Goal(functor))?;
                predicate.fallback_was_read = true;
                self.call(fallback, arguments, site)
            }
            Definition::Primitive(Primitive::Call) => {
                let goal = self.heap.unqualified(arguments[0]);
                let name = self.heap.functor(goal).ok_or(Obstacle::Goal(functor))?.name();
                let all = [self.heap.arguments(goal), &arguments[1..]].concat();
                let goal = self.heap.structure(name.with_arity(all.len()), &all);
                self.goal(goal, self.as_user(site))
            }
            definition => self.built_in(definition, functor, arguments, site),
        }
    }

    /// Unfolds a goal as if it were the body of a predicate.
    pub(super) fn inside(
        &mut self,
        predicate: PredicateId,
        goal: Word,
        site: Site<'_>,
    ) -> Unfolded {
        self.goal(goal, Site { caller: Some(&Caller(predicate, site.caller)), ..site })
    }

    /// The site of a goal that the user handed to the library.
    pub(super) fn as_user<'s>(&self, site: Site<'s>) -> Site<'s> {
        let is_user =
            |it: &&Caller<'_>| self.program.predicates[it.0].definition != Definition::Library;
        Site { caller: std::iter::successors(site.caller, |it| it.1).find(is_user), ..site }
    }

    fn table(&mut self, predicate: PredicateId, arguments: &[Word], rest: &Rest<'_>) -> Unfolded {
        let mut general = arguments.to_vec();
        for (position, _) in self.moded_arguments(predicate)? {
            general[position] = self.heap.variable();
        }
        let (family, row) = self.split_call(predicate, &general)?;
        let row = self.operands(&row)?;
        self.steps.push(Step::Read(Source::Tables(family), row));
        let holds = self.equate(&general, arguments, Sameness::Unifiable)?;
        self.proceed_if(holds, rest)
    }

    pub(super) fn clauses(
        &mut self,
        id: PredicateId,
        arguments: &[Word],
        site: Site<'_>,
    ) -> Unfolded {
        let predicate = &self.program.predicates[id];
        if std::iter::successors(site.caller, |it| it.1).any(|caller| caller.0 == id) {
            return Err(Obstacle::RecursiveHelper(predicate.functor));
        }
        let (clauses, code) = (predicate.clauses(), self.program.code());
        let rules = clauses.compiled_rows().filter(|&(row, _)| clauses.heads().is_live(row));
        let rules = rules.map(|(row, routine)| {
            [clauses.heads().rows().get(row), &[code.routine(routine).body]].concat()
        });
        let rules: Vec<Vec<Word>> = rules.take(self.fuel + 1).collect();
        if predicate.fact_count() > 0 || rules.is_empty() {
            self.branch(|it| {
                let row = it.operands(arguments)?;
                it.step(Step::Read(Source::Facts(id), row), site.rest)
            })?;
        } else if predicate.definition == Definition::User {
            self.steps.extend(predicate.tabling().is_none().then_some(Step::Rules(id)));
        }
        let paths = self.paths.len();
        let has_rules = !rules.is_empty();
        for mut rule in rules {
            self.branch(|it| {
                it.spend()?;
                it.heap.load(&mut rule);
                let matches = it.equate(arguments, &rule, Sameness::Unifiable)?;
                if matches { it.inside(id, rule[arguments.len()], site) } else { Ok(()) }
            })?;
        }
        if has_rules && self.paths.len() == paths { self.dead_end(Step::Fail) } else { Ok(()) }
    }

    /// The moded arguments of a tabled predicate, if its calls and answers are kept as they are.
    fn moded_arguments(&self, predicate: PredicateId) -> Result<Vec<(usize, Mode)>, Obstacle> {
        let predicate = &self.program.predicates[predicate];
        let options = predicate.tabling().unwrap_or_default();
        if options.subsumptive || options.subgoal_depth.is_some() || options.answer_depth.is_some()
        {
            return Err(Obstacle::Options(predicate.functor));
        }
        let modes = options.modes.map_or(&[][..], |modes| self.heap.arguments(modes));
        Ok(modes
            .iter()
            .map(|&mode| Mode::of(mode))
            .enumerate()
            .filter(|(_, mode)| *mode != Mode::Index)
            .collect())
    }

    fn end_path(&mut self, answer: Option<super::Operands>) -> Unfolded {
        let fuel =
            self.fuel.checked_sub(self.steps.len()).filter(|_| self.steps.len() <= MAX_PATH_STEPS);
        self.fuel = fuel.ok_or(Obstacle::TooLarge)?;
        self.paths.push(Path {
            steps: self.steps.clone(),
            shared: std::mem::replace(&mut self.shared, self.steps.len()),
            answer,
        });
        Ok(())
    }
}
