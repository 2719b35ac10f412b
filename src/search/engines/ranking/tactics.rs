//! What to do about a component for which there is no linear ranking function, and in which order.

use crate::search::invariants::Precision;
use crate::search::refinement::Predicates;
use crate::search::tactics::Plan;

use crate::search::tactics::Tactic::{Chain, ClosedForm, Doublings, Invariants, Multiphase, Refine, Signs};

use Precision::{Guards, Octagons};
use Predicates::{Cases, Implied, Order, Residues, Trends};

/// These lose nothing, so what they achieve is kept.
pub const SAFE: Plan = &[Invariants(Guards), Multiphase(2), Invariants(Octagons), Multiphase(3), ClosedForm(1)];

/// Refinement can make things worse, so each of these plans starts afresh from what the safe tactics left.
pub const PLANS: &[Plan] = &[
    &[Doublings, Invariants(Guards)],
    &[Signs, Invariants(Octagons), Multiphase(2), Refine(Implied), Invariants(Guards), Multiphase(3), ClosedForm(1)],
    &[Refine(Implied), Invariants(Guards), Multiphase(2), Chain, Refine(Implied), Multiphase(2)],
    &[Refine(Residues), Invariants(Guards), Multiphase(2)],
    &[Refine(Cases), Invariants(Octagons), Multiphase(2), Refine(Implied), Multiphase(3)],
    &[Refine(Order), Invariants(Guards), Multiphase(2)],
    &[Refine(Trends), Invariants(Guards), Multiphase(2), Refine(Trends), Invariants(Octagons), Multiphase(3)],
    &[ClosedForm(20)],
];
