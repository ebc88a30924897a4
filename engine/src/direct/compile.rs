//! Turns the paths of plans back into trees of ops, which run in the order of Prolog.

use hashbrown::HashMap;

use crate::builtins::Context;
use crate::patterns::HOLE;
use crate::plan::{
    Bindings, Computation, Family, Logic, Nested, Operands, Path, Source, Step, Verdict,
};
use crate::program::PredicateId;
use crate::store::{Tag, Word};

/// The families that are compiled together with the first.
const MAX_FAMILIES: usize = 64;

pub(super) type Address = u32;

/// What a call of clauses leaves in the IDG.
#[derive(Debug)]
pub(super) enum Leaf {
    Keyed(u8),
    /// The register counts the leaves so far. With no key, it is the most general one.
    Stored {
        shape: Operands,
        key: Operands,
        counter: usize,
    },
}

#[derive(Debug)]
#[repr(u8)]
pub(super) enum Op {
    /// With `leads_join`, more facts are read next.
    Facts {
        predicate: PredicateId,
        probe: Operands,
        pattern: Operands,
        leads_join: bool,
    },
    Depend(PredicateId, Leaf),
    Table {
        predicate: PredicateId,
        shape: Operands,
        key: Operands,
        pattern: Operands,
        routine: u32,
        is_nested: bool,
    },
    Logic(Logic),
    Compute {
        computation: Computation,
        terms: Operands,
        pattern: Operands,
    },
    /// Goes on, and on backtracking goes to the address.
    Branch(Address),
    /// Starts a nested goal. The register holds the place of its guard.
    Enter {
        verdict: Verdict,
        guard: usize,
        exit: Address,
    },
    /// The nested goal that starts at the address has a solution.
    Solved(Address),
    Answer(Operands),
    Undefined,
    Fail,
    Refuse,
}

#[derive(Debug)]
pub(super) struct Routine {
    pub(super) entry: Address,
    /// The registers of its plan, and with those of its counters and guards.
    pub(super) values: usize,
    pub(super) registers: usize,
    pub(super) width: usize,
    pub(super) is_eager: bool,
    pub(super) is_incremental: bool,
    pub(super) refusals: u64,
    pub(super) completions: u64,
}

#[derive(Debug, Default)]
pub(super) struct Code {
    pub(super) ops: Vec<Op>,
    /// `None` for a family that is left to the general evaluator.
    pub(super) routines: Vec<Option<Routine>>,
    families: Vec<Family>,
    numbers: HashMap<Family, u32>,
    generation: u64,
}

impl Code {
    pub(super) fn routine_of(&mut self, context: &mut Context<'_>, family: Family) -> u32 {
        if self.generation != context.knowledge.program.generation() {
            *self = Code { generation: context.knowledge.program.generation(), ..Code::default() };
        }
        let (number, first) = (self.number(family), self.routines.len());
        while let Some(&family) = self.families.get(self.routines.len()) {
            let routine =
                (self.routines.len() < first + MAX_FAMILIES).then(|| self.compile(context, family));
            self.routines.push(routine.flatten());
        }
        number
    }

    fn number(&mut self, family: Family) -> u32 {
        *self.numbers.entry(family).or_insert_with(|| {
            self.families.push(family);
            self.families.len() as u32 - 1
        })
    }

    fn compile(&mut self, context: &mut Context<'_>, family: Family) -> Option<Routine> {
        let plan =
            context.knowledge.plan(context.heap, family).ok().filter(|plan| plan.best.is_none())?;
        let options = context.knowledge.program.predicates[family.predicate].tabling()?;
        let (key_width, width) = family.widths(&context.heap.store);
        let (entry, bound) = (self.ops.len() as Address, Bindings((0..key_width).collect()));
        let mut compiler = Compiler {
            code: self,
            context,
            family,
            key_width,
            is_incremental: !options.opaque,
            registers: plan.registers,
        };
        compiler.tree(&plan.paths, 0, bound, None)?;
        let Compiler { registers, is_incremental, .. } = compiler;
        Some(Routine {
            entry,
            values: plan.registers,
            registers,
            width,
            is_eager: options.eager,
            is_incremental,
            refusals: 0,
            completions: 0,
        })
    }
}

struct Compiler<'a, 'c> {
    code: &'a mut Code,
    context: &'a mut Context<'c>,
    family: Family,
    key_width: usize,
    is_incremental: bool,
    registers: usize,
}

impl Compiler<'_, '_> {
    /// Compiles paths whose first `done` steps are behind them. `inside` is the nested goal that they solve.
    fn tree(
        &mut self,
        paths: &[Path],
        done: usize,
        mut bound: Bindings,
        inside: Option<Address>,
    ) -> Option<()> {
        let Some(first) = paths.first() else {
            self.code.ops.push(Op::Fail);
            return Some(());
        };
        let fork = paths[1..].iter().map(|path| path.shared).min().unwrap_or(first.steps.len());
        let mut waiting: Vec<usize> = Vec::new();
        for at in done..fork {
            waiting.push(at);
            while let Some(ready) = waiting.iter().position(|&at| bound.is_ready(&first.steps[at]))
            {
                let steps = &first.steps[waiting.remove(ready)..];
                // The general evaluator keeps the shape of a fact's argument in its leaf.
                (waiting.is_empty() || !matches!(steps[0], Step::Read(Source::Facts(_), _)))
                    .then_some(())?;
                self.step(steps, &mut bound, inside)?;
            }
        }
        if paths.len() == 1 {
            self.code.ops.extend(
                first.answer.clone().map(|answer| inside.map_or(Op::Answer(answer), Op::Solved)),
            );
            return Some(());
        }
        let mut branches = paths.chunk_by(|_, next| next.shared > fork).peekable();
        while let Some(branch) = branches.next() {
            let choice = branches.peek().map(|_| self.code.ops.len());
            self.code.ops.extend(choice.map(|_| Op::Fail));
            self.tree(branch, fork, bound.clone(), inside)?;
            choice
                .into_iter()
                .for_each(|at| self.code.ops[at] = Op::Branch(self.code.ops.len() as Address));
        }
        Some(())
    }

    /// Compiles the first of the steps.
    fn step(
        &mut self,
        steps: &[Step],
        bound: &mut Bindings,
        inside: Option<Address>,
    ) -> Option<()> {
        let op = match &steps[0] {
            &Step::Read(Source::Facts(predicate), ref terms) => {
                self.context.knowledge.program.predicates[predicate]
                    .clauses()
                    .facts_lead()
                    .then_some(())?;
                let probe = bound.probe(terms);
                self.depend(predicate, &probe)?;
                let leads_join = matches!(steps.get(1), Some(Step::Read(Source::Facts(_), _)));
                Op::Facts { predicate, probe, pattern: bound.pattern(terms), leads_join }
            }
            &Step::Read(Source::Tables(family), ref terms) => {
                let store = &self.context.heap.store;
                let (key, answer) = terms.split_at(family.widths(store).0);
                let (shape, routine) = (family.shape(store).into(), self.code.number(family));
                Op::Table {
                    predicate: family.predicate,
                    shape,
                    key: key.into(),
                    pattern: bound.pattern(answer),
                    routine,
                    is_nested: inside.is_some(),
                }
            }
            &Step::Rules(helper) => {
                let arity = self.context.knowledge.program.predicates[helper].functor.arity();
                return self.depend(helper, &vec![Word::VOID; arity]);
            }
            Step::Equal(..) | Step::Structure(..) => Op::Logic(bound.logic(&steps[0])),
            Step::Compute(computation, terms, results) => Op::Compute {
                computation: *computation,
                terms: terms.clone(),
                pattern: bound.pattern(results),
            },
            Step::Nested(nested) => return self.nested(nested, bound),
            Step::Undefined => Op::Undefined,
            Step::Fail => Op::Fail,
            Step::Throw => Op::Refuse,
        };
        self.code.ops.push(op);
        Some(())
    }

    fn nested(&mut self, nested: &Nested, bound: &Bindings) -> Option<()> {
        let (verdict, start) = (nested.verdict, self.code.ops.len());
        (!matches!(verdict, Verdict::Total(_))).then_some(())?;
        self.code.ops.push(Op::Fail);
        self.tree(&nested.paths, 0, bound.clone(), Some(start as Address))?;
        self.code.ops[start] =
            Op::Enter { verdict, guard: self.register(), exit: self.code.ops.len() as Address };
        Some(())
    }

    fn depend(&mut self, predicate: PredicateId, probe: &[Word]) -> Option<()> {
        if !self.is_incremental || predicate == self.family.predicate {
            return Some(());
        }
        let depth = self.context.knowledge.program.predicates[predicate].declaration().leaf_depth;
        (depth.unwrap_or(0) == 0).then_some(())?;
        let is_kept = |operand: &Word| depth.is_none() && *operand != Word::VOID;
        // For the IDG's comparison of words, a register stands as a constant that no term holds.
        let constant =
            |it: Word| if it.is(Tag::Variable) { Word::raw(1, it.index() as u32) } else { it };
        let arguments: Vec<Word> =
            probe.iter().map(|it| if is_kept(it) { constant(*it) } else { Word::VOID }).collect();
        let key: Vec<Word> =
            (0..self.key_width).map(|at| constant(Word::new(Tag::Variable, at))).collect();
        let leaf = match self.context.knowledge.idg.keyed_bit(
            self.family.predicate,
            predicate,
            &arguments,
            &key,
        ) {
            Some(bit) => Leaf::Keyed(bit),
            None => {
                let mut variables = (0..).map(|number| Word::new(Tag::Variable, number));
                let shape = probe
                    .iter()
                    .filter_map(|it| if is_kept(it) { Some(HOLE) } else { variables.next() })
                    .collect();
                Leaf::Stored {
                    shape,
                    key: probe.iter().copied().filter(is_kept).collect(),
                    counter: self.register(),
                }
            }
        };
        self.code.ops.push(Op::Depend(predicate, leaf));
        Some(())
    }

    fn register(&mut self) -> usize {
        self.registers += 1;
        self.registers - 1
    }
}
