//! The planner: from Prolog clauses to flat rules over ground values, and the order of their bodies.
//!
//! - [`unfold`] runs clauses symbolically from left to right, so each test sees the bindings that it
//!   would in Prolog. What comes out is a [`Definition`]: [`Rule`]s whose bodies mean the same in any order.
//! - [`definitions`] keeps those, and groups them into SCCs.
//! - [`order`] finds the cheapest order of a body, given what is bound and what each read costs.
//!
//! It knows nothing of the data, except through the costs that it is given.

mod builtins;
mod calls;
mod clauses;
mod control;
mod definitions;
mod display;
mod monotony;
mod obstacle;
mod order;
mod rule;
mod sccs;
mod symbolic;
mod transitivity;
mod unfold;

pub(crate) use definitions::{
    Call, Definition, DefinitionId, Definitions, FactPattern, Kind, Source, Subgoal,
};
pub use display::{Evaluator, Plan, PlanNode, PlanNodeKind, Profile};
pub(crate) use display::{Outline, variable_name, written};
pub(crate) use obstacle::Unplannable;
pub(crate) use order::{Access, Costs, Order, Placed, Prefix, order};
pub(crate) use rule::{Computation, Literal, Operands, Raised, Rule, Set, value, variable_for};
pub(crate) use sccs::SccId;
