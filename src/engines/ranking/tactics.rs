//! What to do about a component for which there is no linear ranking function, and in which order.

use crate::infer::{History, Precision, Predicates};

#[derive(Clone, Copy, Debug)]
pub enum Tactic {
    Invariants(Precision),
    Multiphase(usize),
    /// With this multiple of the solver's usual resources.
    ClosedForm(u32),
    /// Bypass locations even where that adds rules.
    Chain,
    Refine(Predicates),
    Recall(History),
    /// Split rules by the signs of the factors of their products. A plan ends here if there are none.
    Signs,
}

use History::LastRule;
use Precision::{Congruences, Guards, Octagons, Polyhedra};
use Predicates::{Cases, Constants, Implied, NextRule, Order, Residues, Trends};
use Tactic::{Chain, ClosedForm, Invariants, Multiphase, Recall, Refine, Signs};

/// These lose nothing, so what they achieve is kept.
pub const SAFE: &[Tactic] = &[Invariants(Guards), Multiphase(2), Invariants(Octagons), Multiphase(3), ClosedForm(1)];

/// Refinement can make things worse, so each of these plans starts afresh from what the safe tactics left.
pub const PLANS: [&[Tactic]; 12] = [
    &[Signs, Invariants(Octagons), Multiphase(2), Refine(Implied), Invariants(Guards), Multiphase(3), ClosedForm(1)],
    &[Refine(Implied), Invariants(Guards), Multiphase(2), Chain, Refine(Implied), Multiphase(2)],
    &[Invariants(Congruences), Multiphase(2), Refine(Implied), Invariants(Polyhedra), Multiphase(2)],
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
    &[
        Chain,
        Recall(LastRule),
        Invariants(Congruences),
        Multiphase(2),
        Recall(LastRule),
        Invariants(Polyhedra),
        Multiphase(2),
    ],
    &[ClosedForm(20)],
];
