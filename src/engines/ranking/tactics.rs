//! What to do about a component for which there is no linear ranking function, and in which order.

use crate::infer::{Precision, Predicates};

#[derive(Clone, Copy, Debug)]
pub enum Tactic {
    Invariants(Precision),
    Multiphase(usize),
    /// With this multiple of the solver's usual resources.
    ClosedForm(u32),
    /// Bypass locations even where that adds rules.
    Chain,
    Refine(Predicates),
    /// Split rules by the signs of the factors of their products. A plan ends here if there are none.
    Signs,
}

use Precision::{Guards, Octagons};
use Predicates::{Cases, Constants, Implied, NextRule, Order, Residues, Trends};
use Tactic::{Chain, ClosedForm, Invariants, Multiphase, Refine, Signs};

/// These lose nothing, so what they achieve is kept.
pub const SAFE: &[Tactic] = &[Invariants(Guards), Multiphase(2), Invariants(Octagons), Multiphase(3), ClosedForm(1)];

/// Refinement can make things worse, so each of these plans starts afresh from what the safe tactics left.
pub const PLANS: [&[Tactic]; 10] = [
    &[Signs, Invariants(Octagons), Multiphase(2), Refine(Implied), Invariants(Guards), Multiphase(3), ClosedForm(1)],
    &[Refine(Implied), Invariants(Guards), Multiphase(2), Chain, Refine(Implied), Multiphase(2)],
    &[Refine(Residues), Invariants(Guards), Multiphase(2)],
    &[Refine(Cases), Invariants(Octagons), Multiphase(2), Refine(Implied), Multiphase(3)],
    &[Refine(Order), Invariants(Guards), Multiphase(2)],
    &[Refine(Trends), Invariants(Guards), Multiphase(2), Refine(Trends), Invariants(Octagons), Multiphase(3)],
    &[Refine(Constants), Invariants(Guards), Multiphase(2)],
    &[Chain, Multiphase(2), Refine(NextRule), Invariants(Octagons), Multiphase(3), ClosedForm(1)],
    &[
        Multiphase(5),
        Refine(NextRule),
        Chain,
        Refine(NextRule),
        Invariants(Guards),
        Multiphase(2),
        Chain,
        Refine(Trends),
        Invariants(Octagons),
        Multiphase(2),
    ],
    &[ClosedForm(20)],
];
