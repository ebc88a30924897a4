//! The flags that change how a program is evaluated.

use super::{Bound, Excess, TableOptions};
use crate::term::{Term, TermKind, TermRef};

/// The value of the flag `tabling`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum TablingMode {
    /// Declared predicates, and recursive Datalog.
    #[default]
    Auto,
    Declared,
    /// Every predicate that has rules and no side effects.
    All,
}

impl TablingMode {
    const ALL: [TablingMode; 3] = [TablingMode::Auto, TablingMode::Declared, TablingMode::All];

    fn name(self) -> &'static str {
        match self {
            TablingMode::Auto => "auto",
            TablingMode::Declared => "declared",
            TablingMode::All => "all",
        }
    }
}

/// The bounds are for the tables that do not declare their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Flags {
    pub(crate) tabling: TablingMode,
    subgoal_depth: BoundFlags,
    answer_depth: BoundFlags,
    max_answers: BoundFlags,
    /// A call of a predicate that does not exist fails, and raises no error.
    pub(crate) unknown_fails: bool,
}

/// A limit and its action, which two flags set in either order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct BoundFlags {
    limit: Option<u32>,
    excess: Excess,
}

impl Default for Flags {
    fn default() -> Flags {
        let unlimited = |excess| BoundFlags { limit: None, excess };
        Flags {
            tabling: TablingMode::default(),
            subgoal_depth: unlimited(Excess::Abstract),
            answer_depth: unlimited(Excess::Abstract),
            max_answers: unlimited(Excess::Raise),
            unknown_fails: false,
        }
    }
}

impl Flags {
    /// Gives a table the bounds that it does not declare.
    pub(super) fn complete(self, options: TableOptions) -> TableOptions {
        let bound = |BoundFlags { limit, excess }| limit.map(|limit| Bound { limit, excess });
        // A moded table also derives the answers that it drops, so their count means nothing.
        let max_answers = bound(self.max_answers).filter(|_| options.modes.is_none());
        TableOptions {
            subgoal_depth: options.subgoal_depth.or(bound(self.subgoal_depth)),
            answer_depth: options.answer_depth.or(bound(self.answer_depth)),
            max_answers: options.max_answers.or(max_answers),
            ..options
        }
    }
}

/// One of the [`Flags`], as `set_prolog_flag/2` knows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flag {
    Tabling,
    Unknown,
    Limit(Bounded),
    Action(Bounded),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bounded {
    Subgoal,
    Answer,
    Count,
}

impl Bounded {
    fn of(self, flags: &mut Flags) -> &mut BoundFlags {
        match self {
            Bounded::Subgoal => &mut flags.subgoal_depth,
            Bounded::Answer => &mut flags.answer_depth,
            Bounded::Count => &mut flags.max_answers,
        }
    }
}

impl Flag {
    pub(crate) const ALL: [Flag; 8] = {
        use {Bounded::*, Flag::*};
        [
            Tabling,
            Limit(Subgoal),
            Limit(Answer),
            Limit(Count),
            Action(Subgoal),
            Action(Answer),
            Action(Count),
            Unknown,
        ]
    };

    /// The name that it is stored under, and then those that XSB and SWI-Prolog have for it.
    pub(crate) fn names(self) -> &'static [&'static str] {
        use {Bounded::*, Flag::*};
        match self {
            Tabling => &["tabling"],
            Unknown => &["unknown"],
            Limit(Subgoal) => {
                &["subgoal_abstract", "max_table_subgoal_depth", "max_table_subgoal_size"]
            }
            Limit(Answer) => {
                &["answer_abstract", "max_table_answer_depth", "max_table_answer_size"]
            }
            Limit(Count) => &["max_answers_for_subgoal"],
            Action(Subgoal) => &["max_table_subgoal_size_action", "max_table_subgoal_action"],
            Action(Answer) => &["max_table_answer_size_action", "max_table_answer_action"],
            Action(Count) => &["max_answers_for_subgoal_action"],
        }
    }

    pub(crate) fn name(self) -> &'static str {
        self.names()[0]
    }

    pub(crate) fn named(name: &str) -> Option<Flag> {
        Flag::ALL.into_iter().find(|it| it.names().contains(&name))
    }

    /// Whether a dump or a record states it. Three are stated even at their defaults, as format 1 has them.
    pub(crate) fn needs_directive(self, flags: Flags) -> bool {
        matches!(self, Flag::Tabling | Flag::Limit(Bounded::Subgoal | Bounded::Answer))
            || self.get(flags) != self.get(Flags::default())
    }

    pub(crate) fn get(self, mut flags: Flags) -> Term {
        match self {
            Flag::Tabling => Term::atom(flags.tabling.name()),
            Flag::Unknown => Term::atom(if flags.unknown_fails { "fail" } else { "error" }),
            Flag::Limit(it) => {
                it.of(&mut flags).limit.map_or(Term::atom("none"), |it| Term::integer(it.into()))
            }
            Flag::Action(it) => Term::atom(match it.of(&mut flags).excess {
                Excess::Abstract => "abstract",
                Excess::Raise => "error",
            }),
        }
    }

    /// The flags with this one changed, or else a sentence on the values that it takes.
    pub(crate) fn set(self, mut flags: Flags, value: TermRef<'_>) -> Result<Flags, &'static str> {
        use TermKind::{Atom, Integer};
        match (self, value.kind()) {
            (Flag::Tabling, value) => {
                let is_named = |mode: &TablingMode| matches!(value, Atom(it) if it == mode.name());
                flags.tabling = TablingMode::ALL
                    .into_iter()
                    .find(is_named)
                    .ok_or("it is auto, declared or all")?;
            }
            (Flag::Unknown, Atom("error")) => flags.unknown_fails = false,
            (Flag::Unknown, Atom("fail" | "warning")) => flags.unknown_fails = true,
            (Flag::Unknown, _) => return Err("it is error or fail"),
            // XSB turns the bound on answers off with 0.
            (Flag::Limit(it), Atom("none" | "infinite"))
            | (Flag::Limit(it @ Bounded::Count), Integer(0)) => it.of(&mut flags).limit = None,
            (Flag::Limit(it), Integer(limit @ 0..)) => {
                it.of(&mut flags).limit = limit.try_into().ok()
            }
            (Flag::Limit(_), _) => return Err("it is a number, or none"),
            (Flag::Action(it), Atom("error")) => it.of(&mut flags).excess = Excess::Raise,
            (Flag::Action(it), Atom("abstract" | "bounded_rationality" | "complete_soundly")) => {
                it.of(&mut flags).excess = Excess::Abstract
            }
            (Flag::Action(_), _) => return Err("it is abstract or error"),
        }
        Ok(flags)
    }
}
