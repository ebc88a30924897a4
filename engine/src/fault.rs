//! What goes wrong inside the engine, before it becomes a Prolog exception or a public error.
//!
//! A culprit is a heap or ground word, so a fault must be turned into a ball before backtracking.

use std::borrow::Cow;

use crate::arithmetic::Number;
use crate::store::{Functor, Word};

/// Boxed, so that a `Result` of it stays small on the paths where nothing goes wrong.
#[derive(Debug)]
pub(crate) struct Fault(Box<Cause>);

#[derive(Debug)]
pub(crate) enum Cause {
    /// `error(Name(Atoms..., Culprit), _)`, with a sentence for the user where the term says little.
    Standard {
        name: &'static str,
        atoms: Vec<&'static str>,
        culprit: Option<Culprit>,
        note: Option<Cow<'static, str>>,
        /// The builtin that raised it.
        origin: Option<Functor>,
    },
    /// The argument of `throw/1`.
    Thrown(Word),
    /// The request must stop. No `catch/3` sees this.
    Interrupted(Interruption),
}

#[derive(Clone, Debug)]
pub(crate) enum Culprit {
    Term(Word),
    Number(Number),
    /// Written `Name/Arity`.
    Indicator(Functor),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Interruption {
    Timeout,
    Cancelled,
}

impl From<Word> for Culprit {
    fn from(term: Word) -> Culprit {
        Culprit::Term(term)
    }
}

impl From<Functor> for Culprit {
    fn from(functor: Functor) -> Culprit {
        Culprit::Indicator(functor)
    }
}

impl From<Cause> for Fault {
    fn from(cause: Cause) -> Fault {
        Fault(Box::new(cause))
    }
}

impl Fault {
    #[cold]
    fn standard(name: &'static str, atoms: &[&'static str], culprit: Option<Culprit>) -> Fault {
        Cause::Standard { name, atoms: atoms.to_vec(), culprit, note: None, origin: None }.into()
    }

    pub(crate) fn instantiation() -> Fault {
        Fault::standard("instantiation_error", &[], None)
    }

    pub(crate) fn wrong_type(expected: &'static str, culprit: impl Into<Culprit>) -> Fault {
        Fault::standard("type_error", &[expected], Some(culprit.into()))
    }

    pub(crate) fn domain(expected: &'static str, culprit: impl Into<Culprit>) -> Fault {
        Fault::standard("domain_error", &[expected], Some(culprit.into()))
    }

    pub(crate) fn existence(kind: &'static str, culprit: impl Into<Culprit>) -> Fault {
        Fault::standard("existence_error", &[kind], Some(culprit.into()))
    }

    pub(crate) fn permission(
        action: &'static str,
        kind: &'static str,
        culprit: impl Into<Culprit>,
    ) -> Fault {
        Fault::standard("permission_error", &[action, kind], Some(culprit.into()))
    }

    pub(crate) fn syntax(what: &'static str) -> Fault {
        Fault::standard("syntax_error", &[what], None)
    }

    pub(crate) fn evaluation(what: &'static str) -> Fault {
        Fault::standard("evaluation_error", &[what], None)
    }

    pub(crate) fn representation(limit: &'static str) -> Fault {
        Fault::standard("representation_error", &[limit], None)
    }

    pub(crate) fn resource(what: &'static str) -> Fault {
        Fault::standard("resource_error", &[what], None)
    }

    pub(crate) fn because(mut self, reason: impl Into<Cow<'static, str>>) -> Fault {
        if let Cause::Standard { note, .. } = &mut *self.0 {
            *note = Some(reason.into());
        }
        self
    }

    pub(crate) fn raised_by(mut self, builtin: Functor) -> Fault {
        if let Cause::Standard { origin, .. } = &mut *self.0 {
            *origin = Some(builtin);
        }
        self
    }

    pub(crate) fn into_cause(self) -> Cause {
        *self.0
    }
}
