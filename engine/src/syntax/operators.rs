//! The operator table.
//!
//! A name has at most one prefix definition, and one that is either infix or postfix. The parser
//! relies on that to choose without backtracking. A clone shares all but what
//! either defines later, so a definition costs the same however many there are.

use std::sync::{Arc, LazyLock};

use hashbrown::HashMap;
use rpds::HashTrieMapSync;

use Fixity::{Fx, Fy, Xf, Xfx, Xfy, Yf, Yfx};

pub(super) const MAX_PRIORITY: u16 = 1200;
/// The priority of an argument or list item that needs no parentheses in any Prolog.
pub(super) const ARGUMENT_PRIORITY: u16 = 999;
/// How `table`, `dynamic` and the like bind.
pub(super) const DECLARATION: Operator = Operator { priority: 1150, fixity: Fx };
/// Declarations for other systems' compilers. They are likely names for a user's atoms too, so each is an
/// operator only at the start of a directive.
pub(crate) const COMPILER_HINTS: [&str; 9] = [
    "mode",
    "ti",
    "ti_off",
    "edb",
    "local",
    "public",
    "volatile",
    "document_export",
    "document_import",
];
pub(super) const COMMA: Operator = Operator { priority: 1000, fixity: Xfy };
/// How `|` binds between goals, unless the program says otherwise.
pub(super) const BAR: Operator = Operator { priority: 1100, fixity: Xfy };

/// Names are separated by spaces.
const STANDARD: &[(u16, Fixity, &str)] = &[
    (1200, Xfx, ":- -->"),
    (1200, Fx, ":- ?-"),
    (1150, Fx, "table dynamic discontiguous multifile initialization"),
    (1150, Fx, "import export index meta_predicate"),
    (1150, Fx, "module_transparent thread_local use_subsumptive_tabling use_variant_tabling"),
    (1150, Fx, "use_incremental_tabling use_incremental_dynamic"),
    (1100, Xfy, ";"),
    (1070, Xfx, "from"),
    (1050, Xfy, "-> *->"),
    (1000, Xfy, ","),
    (900, Fy, r"\+ not tnot"),
    (700, Xfx, r"= \= == \== @< @> @=< @>= =.. is =:= =\= < > =< >= =@= \=@= as"),
    (600, Xfy, ":"),
    (500, Yfx, r"+ - /\ \/"),
    (400, Yfx, "* / // rem mod div xor << >>"),
    (200, Xfx, "**"),
    (200, Xfy, "^"),
    (200, Fy, r"- + \"),
];

/// Where an operator `f` stands. An operand `y` may have its priority, an `x` only a lower one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fixity {
    Xfx,
    Xfy,
    Yfx,
    Fy,
    Fx,
    Xf,
    Yf,
}

impl Fixity {
    pub(crate) fn from_name(name: &str) -> Option<Fixity> {
        [Xfx, Xfy, Yfx, Fy, Fx, Xf, Yf].into_iter().find(|fixity| fixity.name() == name)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Xfx => "xfx",
            Xfy => "xfy",
            Yfx => "yfx",
            Fy => "fy",
            Fx => "fx",
            Xf => "xf",
            Yf => "yf",
        }
    }

    pub(super) fn is_infix(self) -> bool {
        matches!(self, Xfx | Xfy | Yfx)
    }

    fn is_prefix(self) -> bool {
        matches!(self, Fy | Fx)
    }
}

/// One definition. Its priority is at least 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Operator {
    pub(super) priority: u16,
    pub(super) fixity: Fixity,
}

impl Operator {
    /// The highest priority that the left operand may have.
    pub(super) fn left_limit(self) -> u16 {
        self.priority - u16::from(!matches!(self.fixity, Yfx | Yf))
    }

    /// The highest priority that the right operand may have.
    pub(super) fn right_limit(self) -> u16 {
        self.priority - u16::from(!matches!(self.fixity, Xfy | Fy))
    }
}

/// What one name means as an operator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Definitions {
    pub(super) prefix: Option<Operator>,
    /// Infix or postfix.
    pub(super) after_operand: Option<Operator>,
}

impl Definitions {
    pub(super) fn is_empty(self) -> bool {
        self.prefix.is_none() && self.after_operand.is_none()
    }

    fn set(&mut self, priority: u16, fixity: Fixity) {
        let slot = if fixity.is_prefix() { &mut self.prefix } else { &mut self.after_operand };
        *slot = (priority > 0).then_some(Operator { priority, fixity });
    }
}

static STANDARD_BY_NAME: LazyLock<HashMap<&str, Definitions>> = LazyLock::new(|| {
    let mut by_name = HashMap::<_, Definitions>::new();
    for &(priority, fixity, names) in STANDARD {
        names.split(' ').for_each(|name| by_name.entry(name).or_default().set(priority, fixity));
    }
    by_name
});

fn standard(name: &str) -> Definitions {
    STANDARD_BY_NAME.get(name).copied().unwrap_or_default()
}

/// Why a definition is refused. ISO calls the first a domain error, the rest permission errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OperatorError {
    /// An operator's priority must be between 0 and 1200.
    Priority,
    /// The comma operator cannot be changed.
    Comma,
    /// `|` can only be an infix operator with a priority above 1000.
    Bar,
    /// `[]` and `{}` cannot be operators.
    Brackets,
    /// A name cannot be both an infix and a postfix operator.
    InfixAndPostfix,
}

/// The operators in force. The default is ISO's table with the declarations of XSB and SWI-Prolog.
#[derive(Clone, Debug)]
pub(crate) struct Operators {
    /// The names whose definitions are not the standard ones.
    changed: HashTrieMapSync<Arc<str>, Definitions>,
}

impl Default for Operators {
    fn default() -> Operators {
        static SHARED: LazyLock<Operators> =
            LazyLock::new(|| Operators { changed: HashTrieMapSync::new_sync() });
        SHARED.clone()
    }
}

impl Operators {
    /// Whether neither has changed since they were one.
    pub(crate) fn is_clone_of(&self, other: &Operators) -> bool {
        self.changed.ptr_eq(&other.changed)
    }

    /// The names that the two define differently, each once.
    pub(crate) fn differences<'a>(&'a self, other: &'a Operators) -> impl Iterator<Item = &'a str> {
        let own = self.changed.iter().filter(|(name, own)| other.get(name) != **own);
        let others = other.changed.keys().filter(|name| !self.changed.contains_key(*name));
        let names = own.map(|(name, _)| name).chain(others).map(|name| &**name);
        (!self.is_clone_of(other)).then_some(names).into_iter().flatten()
    }

    /// Defines an operator as `op/3` does. Priority 0 removes it.
    pub(crate) fn define(
        &mut self,
        priority: u16,
        fixity: Fixity,
        name: &str,
    ) -> Result<(), OperatorError> {
        match name {
            _ if priority > MAX_PRIORITY => return Err(OperatorError::Priority),
            "," => return Err(OperatorError::Comma),
            "[]" | "{}" => return Err(OperatorError::Brackets),
            "|" if !fixity.is_infix() || (1..=COMMA.priority).contains(&priority) => {
                return Err(OperatorError::Bar);
            }
            _ => {}
        }
        if !fixity.is_prefix()
            && let Some(existing) = self.get(name).after_operand
            && existing.fixity.is_infix() != fixity.is_infix()
        {
            return if priority == 0 { Ok(()) } else { Err(OperatorError::InfixAndPostfix) };
        }
        let mut definitions = self.get(name);
        definitions.set(priority, fixity);
        self.set(name, definitions);
        Ok(())
    }

    /// Every definition, by priority and then by fixity and name.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (u16, Fixity, &str)> {
        let mut all = Vec::new();
        let unchanged = STANDARD_BY_NAME.keys().filter(|name| !self.changed.contains_key(**name));
        for name in unchanged.copied().chain(self.changed.keys().map(|name| &**name)) {
            all.extend(self.definitions(name).map(|(priority, fixity)| (priority, fixity, name)));
        }
        all.sort_unstable();
        all.into_iter()
    }

    /// The definitions of one name.
    pub(crate) fn definitions(&self, name: &str) -> impl Iterator<Item = (u16, Fixity)> + use<> {
        let Definitions { prefix, after_operand } = self.get(name);
        prefix.into_iter().chain(after_operand).map(|operator| (operator.priority, operator.fixity))
    }

    pub(crate) fn restore_standard(&mut self, name: &str) {
        self.set(name, standard(name));
    }

    #[inline]
    pub(super) fn get(&self, name: &str) -> Definitions {
        let changed = (!self.changed.is_empty()).then(|| self.changed.get(name)).flatten();
        changed.copied().unwrap_or_else(|| standard(name))
    }

    fn set(&mut self, name: &str, definitions: Definitions) {
        if definitions == self.get(name) {
            return;
        }
        if definitions == standard(name) {
            self.changed.remove_mut(name);
        } else {
            self.changed.insert_mut(name.into(), definitions);
        }
    }
}
