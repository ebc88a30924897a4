//! What a request has to tell its caller beside its result: written text, and warnings.

use crate::syntax::Diagnostic;

/// What a request wrote, and what it warns of.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Messages {
    /// The text of `write/1`, `format/2` and the like: its first 1 MiB.
    pub output: String,
    /// More was written than `output` holds.
    pub output_truncated: bool,
    /// In the order of the source text, and at most 100 for a text.
    pub warnings: Vec<Warning>,
    /// How many more warnings there were.
    pub omitted_warnings: u32,
}

/// Something in a request that is carried out, but is probably a mistake.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// What sort of mistake it is.
    pub kind: WarningKind,
    /// Where it is, and how to mend it.
    pub diagnostic: Diagnostic,
}

/// The sorts of warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarningKind {
    /// A named variable stands only once in its clause.
    SingletonVariable,
    /// The predicate with this name and arity is called, but neither defined nor declared.
    UnknownPredicate(String, u32),
    /// A variable cannot have a value where `tnot/1` or arithmetic needs one.
    UnboundVariable,
    /// A directive has no solution.
    FailedDirective,
    /// An import defines the predicate with this name and arity, which hides the library's.
    ReplacedLibrary(String, u32),
    /// A negation, a test or an aggregate stands before the goal that binds its variable.
    OrderMatters,
    /// A recursion is on the left or follows stored facts, and is not tabled.
    UntabledRecursion,
    /// A rule inside a moded table's recursion can hold for a beaten value, and fail for the best.
    BeatenValue,
    /// A `_` in the goal of `aggregate/3` makes groups of its own.
    SplitGroups,
    /// A variable joins columns whose types never unify, or a constant is of another type than its column.
    TypeMismatch,
    /// A fact or a head written as `name{...}` leaves out a column, and so holds for every value of it. An update
    /// gets this whatever its action, and it is harmless for one that retracts.
    OpenColumn,
    /// Rows of an import for the predicate with this name and arity are one fact, with each other or with one
    /// that was there.
    DuplicateRows(String, u32),
    /// The columns of an import for the predicate with this name and arity are not those that its name had.
    OtherColumns(String, u32),
    /// Two modules define one predicate, whose clauses are merged.
    SharedName,
    /// `table` names a predicate without arguments, and only others of that name have clauses.
    MissingArity,
    /// A text defines a predicate that other Prologs call by themselves, such as `term_expansion/2`.
    UncalledHook,
    /// An expression uses a function that does not exist.
    UnknownFunction,
    /// A source has a rule that another has too, as when both load one file.
    RepeatedRule,
}

impl WarningKind {
    /// The name by which clients know it, such as `singleton_variable`.
    pub fn name(&self) -> &'static str {
        match self {
            WarningKind::SingletonVariable => "singleton_variable",
            WarningKind::UnknownPredicate(..) => "unknown_predicate",
            WarningKind::UnboundVariable => "unbound_variable",
            WarningKind::FailedDirective => "failed_directive",
            WarningKind::ReplacedLibrary(..) => "replaced_library",
            WarningKind::OrderMatters => "order_matters",
            WarningKind::UntabledRecursion => "untabled_recursion",
            WarningKind::BeatenValue => "beaten_value",
            WarningKind::SplitGroups => "split_groups",
            WarningKind::TypeMismatch => "type_mismatch",
            WarningKind::OpenColumn => "open_column",
            WarningKind::DuplicateRows(..) => "duplicate_rows",
            WarningKind::OtherColumns(..) => "other_columns",
            WarningKind::SharedName => "shared_name",
            WarningKind::MissingArity => "missing_arity",
            WarningKind::UncalledHook => "uncalled_hook",
            WarningKind::UnknownFunction => "unknown_function",
            WarningKind::RepeatedRule => "repeated_rule",
        }
    }
}
