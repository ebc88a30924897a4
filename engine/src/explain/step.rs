//! Reads the stored terms in which `library/explain.pl` notes its steps.

use crate::rows::RowId;
use crate::store::{Contents, Functor, Word, names};
use crate::table::Truth;

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) goal: Word,
    pub(super) truth: Option<Truth>,
    pub(super) kind: Kind,
    /// A list.
    steps: Word,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    Fact,
    Rule(RowId),
    Parts,
    Tabled {
        call: Word,
        answer: Word,
    },
    Negation {
        inner: Word,
    },
    Builtin {
        inner: Word,
    },
    /// It has no answer, and nobody has asked why yet.
    Failed,
    Unproved,
}

impl Step {
    pub(super) fn read(contents: &Contents, step: Word) -> Step {
        let (name, parts) = (functor(contents, step).name(), &contents.parts(step)[1..]);
        let (none, holds, fails) = (names::NIL.word(), names::TRUE.word(), names::FALSE.word());
        let (truth, kind, steps) = match (&**contents.name(name), &parts[1..]) {
            ("fact", []) => (holds, Kind::Fact, none),
            ("rule", &[truth, row, steps]) => (truth, Kind::Rule(row.index() as RowId), steps),
            ("parts", &[truth, steps]) => (truth, Kind::Parts, steps),
            ("tabled", &[truth, call, answer]) => (truth, Kind::Tabled { call, answer }, none),
            ("negation", &[truth, inner]) => (truth, Kind::Negation { inner }, none),
            ("builtin", &[truth, inner]) => (truth, Kind::Builtin { inner }, none),
            ("failed", []) => (fails, Kind::Failed, none),
            ("failed", &[steps]) => (fails, Kind::Unproved, steps),
            (name, _) => unreachable!("the interpreter has no step called {name}"),
        };
        let truth = Truth::BOTH.into_iter().find(|it| it.atom() == truth);
        Step { goal: parts[0], truth, kind, steps }
    }

    pub(super) fn failed(goal: Word) -> Step {
        Step { goal, truth: None, kind: Kind::Failed, steps: names::NIL.word() }
    }

    /// An answer of which no more is known.
    pub(super) fn unexplained(goal: Word, truth: Truth) -> Step {
        Step { truth: Some(truth), kind: Kind::Parts, ..Step::failed(goal) }
    }

    /// The steps directly below this one.
    pub(super) fn steps(self, contents: &Contents) -> impl Iterator<Item = Step> {
        let cell = |list: Word| list.is_compound().then(|| contents.parts(list));
        std::iter::successors(cell(self.steps), move |it| cell(it[2]))
            .map(|it| Step::read(contents, it[1]))
    }

    /// Equal for two steps only if they are the same derivation.
    pub(super) fn identity(self) -> [Word; 2] {
        [self.goal, self.steps]
    }
}

/// Of a stored atom or compound.
pub(super) fn functor(contents: &Contents, goal: Word) -> Functor {
    goal.as_atom().map_or_else(|| contents.parts(goal)[0].as_functor(), |it| it.with_arity(0))
}
