//! Why a table was evaluated again and not patched, as users are told.

use crate::plan::Unplannable;
use crate::store::Store;

/// Why a table's last update was no patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RecomputeReason {
    Unplannable(Unplannable),
    Expensive,
    Raised,
    NewSort,
    OutOfMemory,
    /// SLG called it while it was waiting for SLG.
    Entangled,
}

impl RecomputeReason {
    pub(crate) fn sentence(self, store: &Store) -> String {
        let fixed = match self {
            RecomputeReason::Unplannable(reason) => return reason.sentence(store),
            RecomputeReason::Expensive => {
                "its last patch turned out more expensive than evaluating it"
            }
            RecomputeReason::Raised => {
                "it met an error, or a result that depends on the order of evaluation"
            }
            RecomputeReason::NewSort => {
                "a column that its arithmetic reads got a value of a new type"
            }
            RecomputeReason::OutOfMemory => "its relations passed the memory budget",
            RecomputeReason::Entangled => "it is in a recursion with a table that has no plan",
        };
        fixed.to_owned()
    }
}
