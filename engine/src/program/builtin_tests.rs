//! The one table of the builtins that are tests: they bind nothing, and succeed at most once.

/// What the compiler and the planner may do with a test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Test {
    /// No program can redefine it, and it leaves no choice point, so a condition can run it in place.
    pub(crate) is_inlined: bool,
    /// A plan can call it on stored terms. The planner works out some of the others itself.
    pub(crate) is_planned: bool,
}

impl Test {
    pub(crate) fn of(name: &str, arity: usize) -> Option<Test> {
        let (is_inlined, is_planned) = match (name, arity) {
            ("atom" | "atomic" | "integer" | "float" | "number" | "compound" | "callable", 1)
            | ("@<" | "@=<" | "@>" | "@>=", 2) => (true, true),
            ("var" | "nonvar" | "ground", 1) | ("==" | "\\==", 2) => (true, false),
            ("string" | "is_list", 1) => (false, true),
            ("acyclic_term", 1) | ("\\=" | "=@=" | "\\=@=" | "dif" | "subsumes_term", 2) => {
                (false, false)
            }
            _ => return None,
        };
        Some(Test { is_inlined, is_planned })
    }
}
