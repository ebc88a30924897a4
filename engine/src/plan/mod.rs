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
mod definition;
mod definitions;
mod display;
mod monotony;
mod order;
mod rule;
mod sccs;
mod set;
mod symbolic;
mod transitivity;
mod unfold;
mod unplannable;

pub(crate) use definition::{Call, Definition, DefinitionId, FactPattern, Kind, Source, Subgoal};
pub(crate) use definitions::Definitions;
pub use display::{Evaluator, Plan, PlanNode, PlanNodeKind, Profile};
pub(crate) use display::{Outline, variable_name, written};
pub(crate) use order::{Access, Costs, Order, Placed, Prefix, order};
pub(crate) use rule::{Computation, Literal, Operands, Raised, Rule, value, variable_for};
pub(crate) use sccs::SccId;
pub(crate) use set::Set;
pub(crate) use unplannable::Unplannable;
