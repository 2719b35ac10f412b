//! A run into an error location, or a proof that there is none.

use crate::kernel::its::{Its, Rule, Sort};
use crate::search::derive::Relevance;
use crate::search::portfolio::members::{
    ABSTRACT_INTERPRETATION, ADCL, AFTER_A_GLANCE, AFTER_THE_EASY, AFTER_Z3_STARTS, BMC, CHAINING, DIRECTED_SEARCH,
    HEAVY_ABSTRACTION, INDUCTION, LIGHT_ABSTRACTION, PDR, PDR_WITH_PREMISES, SIMULATION, SWARM, SYMBOLIC_ABSTRACTION,
    TABULATION,
};
use crate::search::portfolio::strategy::{Member, Patience, StopReason, Strategy};
use crate::search::refinement::encoded_locations;
use crate::search::workspace::{Finding, Objective};
use std::sync::Arc;

pub struct Safety;

/// Invariants and `bmc` are the likelier ways, so concrete runs get only a few tenths of a second.
const EFFORT_OF_SIMULATION: u64 = 5_000_000;
/// Enough to go through some hundred states.
const EFFORT_OF_FEW_STATES: u64 = 5_000_000;
/// By now `bmc` has found the shallow errors of a wide program, and `symbolic-abstraction` most of its invariants.
const AFTER_SHALLOW_ANSWERS: u64 = 20_000_000;

/// It ends by itself within a second or so, and proves most wide programs. So it may go ahead of the engines that never end.
const EARLY_ABSTRACTION: Member = Member { delay: AFTER_THE_EASY, rate: 1, ..SYMBOLIC_ABSTRACTION };

impl Strategy for Safety {
    fn objective(&self) -> Objective {
        Objective { relevance: Relevance { keeps_loop_heads: false, ends_at_errors: true }, ..Objective::INFINITE_RUNS }
    }

    fn team(&self, program: &Its) -> Vec<Member> {
        if !program.has_premises() {
            // Words of flags take few values, which no convex invariant describes.
            let has_words = program.has_sort(Sort::Word);
            let brief =
                Member { delay: AFTER_THE_EASY, patience: Patience::in_all(|_| EFFORT_OF_FEW_STATES), ..TABULATION };
            let abstraction = if program.has_wide_rule() { EARLY_ABSTRACTION } else { SYMBOLIC_ABSTRACTION };
            return team_for_rules(program)
                .into_iter()
                .chain([abstraction])
                .chain(has_words.then_some(brief))
                .collect();
        }
        // The other engines take the way past a call, but no premise of a clause.
        let others = if program.has_calls() { team_for_rules(program) } else { Vec::new() };
        // On products, Spacer can pass its limits by seconds.
        let has_products = program.transitions().any(|transition| transition.possible.guard.has_products());
        let pdr =
            if has_products { Member { delay: AFTER_SHALLOW_ANSWERS, ..PDR_WITH_PREMISES } } else { PDR_WITH_PREMISES };
        let light = Member { delay: AFTER_A_GLANCE, ..LIGHT_ABSTRACTION };
        [vec![TABULATION, light, Member { delay: 2 * AFTER_Z3_STARTS, ..HEAVY_ABSTRACTION }, pdr], others].concat()
    }

    fn merge(&self, kept: &mut Vec<Arc<Finding>>, new: Finding) -> Option<StopReason> {
        kept.push(Arc::new(new));
        Some(StopReason::Decided)
    }
}

fn team_for_rules(program: &Its) -> Vec<Member> {
    let rules: Vec<&Rule> = program.transitions().map(|transition| &transition.possible).collect();
    if !encoded_locations(&rules).is_empty() {
        return vec![ABSTRACT_INTERPRETATION, Member { delay: AFTER_THE_EASY, rate: 3, ..BMC }, PDR, SWARM];
    }
    // The engines that go through the cases of a rule one by one have no chance on a wide one.
    if program.has_wide_rule() {
        return vec![
            INDUCTION,
            Member { delay: 0, rate: 3, ..BMC },
            Member { delay: AFTER_SHALLOW_ANSWERS, ..PDR },
            Member { delay: 2 * AFTER_SHALLOW_ANSWERS, rate: 6, ..ABSTRACT_INTERPRETATION },
            Member { delay: AFTER_SHALLOW_ANSWERS, ..SWARM },
        ];
    }
    let simulation = Member { rate: 30, patience: Patience::in_all(|_| EFFORT_OF_SIMULATION), ..SIMULATION };
    vec![
        DIRECTED_SEARCH,
        ABSTRACT_INTERPRETATION,
        PDR,
        Member { rate: 10, ..ADCL },
        BMC,
        Member { rate: 10, ..CHAINING },
        simulation,
    ]
}
