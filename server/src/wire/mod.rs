//! Translation between protocol messages and the engine's types. Nothing here waits.

pub(crate) mod batch;
pub(crate) mod graph;
pub(crate) mod inspection;
pub(crate) mod messages;
pub(crate) mod page;
pub(crate) mod plan;
pub(crate) mod proof;
pub(crate) mod request;
pub(crate) mod term;
