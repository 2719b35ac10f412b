//! A run into an error location, or a proof that there is none.

use crate::kernel::its::{Its, Rule, Sort};
use crate::search::derive::Relevance;
use crate::search::infer::encoded_locations;
use crate::search::portfolio::members::{
    AFTER_A_GLANCE, AFTER_THE_EASY, AFTER_Z3_STARTS, BMC, CHAINING, EXCLUSION, HABITS, HEAVY_LEMMAS, INDUCTION,
    LEARNING, LEMMAS, LIGHT_LEMMAS, PDR, PDR_WITH_PREMISES, RUNS, SHORTEST, TABULATION,
};
use crate::search::portfolio::strategy::{Member, Patience, StopReason, Strategy};
use crate::search::workspace::{Aim, Finding};
use std::sync::Arc;

pub struct Safety;

/// Invariants and `bmc` are the likelier ways, so concrete runs get only a few tenths of a second.
const EFFORT_OF_RUNS: u64 = 5_000_000;
/// Enough to go through some hundred states.
const EFFORT_OF_FEW_STATES: u64 = 5_000_000;
/// By now `bmc` has found the shallow errors of a wide program, and `lemmas` most of its invariants.
const AFTER_SHALLOW_ANSWERS: u64 = 20_000_000;

/// It ends by itself within a second or so, and proves most wide programs. So it may go ahead of the engines that never end.
const EARLY_LEMMAS: Member = Member { delay: AFTER_THE_EASY, rate: 1, ..LEMMAS };

impl Strategy for Safety {
    fn aim(&self) -> Aim {
        Aim { relevance: Relevance { keeps_loop_heads: false, ends_at_errors: true }, ..Aim::INFINITE_RUNS }
    }

    fn team(&self, program: &Its) -> Vec<Member> {
        if !program.has_premises() {
            // Words of flags take few values, which no convex invariant describes.
            let has_words = program.has_sort(Sort::Word);
            let brief =
                Member { delay: AFTER_THE_EASY, patience: Patience::in_all(|_| EFFORT_OF_FEW_STATES), ..TABULATION };
            let lemmas = if program.has_wide_rule() { EARLY_LEMMAS } else { LEMMAS };
            return team_for_rules(program).into_iter().chain([lemmas]).chain(has_words.then_some(brief)).collect();
        }
        // The other engines take the way past a call, but no premise of a clause.
        let others = if program.has_calls() { team_for_rules(program) } else { Vec::new() };
        // On products, Spacer can pass its limits by seconds.
        let has_products = program.transitions().any(|transition| transition.possible.guard.has_products());
        let pdr =
            if has_products { Member { delay: AFTER_SHALLOW_ANSWERS, ..PDR_WITH_PREMISES } } else { PDR_WITH_PREMISES };
        let light = Member { delay: AFTER_A_GLANCE, ..LIGHT_LEMMAS };
        [vec![TABULATION, light, Member { delay: 2 * AFTER_Z3_STARTS, ..HEAVY_LEMMAS }, pdr], others].concat()
    }

    fn merge(&self, kept: &mut Vec<Arc<Finding>>, new: Finding) -> Option<StopReason> {
        kept.push(Arc::new(new));
        Some(StopReason::Decided)
    }
}

fn team_for_rules(program: &Its) -> Vec<Member> {
    let rules: Vec<&Rule> = program.transitions().map(|transition| &transition.possible).collect();
    if !encoded_locations(&rules).is_empty() {
        return vec![EXCLUSION, Member { delay: AFTER_THE_EASY, rate: 3, ..BMC }, PDR, HABITS];
    }
    // The engines that go through the cases of a rule one by one have no chance on a wide one.
    if program.has_wide_rule() {
        return vec![
            INDUCTION,
            Member { delay: 0, rate: 3, ..BMC },
            Member { delay: AFTER_SHALLOW_ANSWERS, ..PDR },
            Member { delay: 2 * AFTER_SHALLOW_ANSWERS, rate: 6, ..EXCLUSION },
            Member { delay: AFTER_SHALLOW_ANSWERS, ..HABITS },
        ];
    }
    let runs = Member { rate: 30, patience: Patience::in_all(|_| EFFORT_OF_RUNS), ..RUNS };
    vec![SHORTEST, EXCLUSION, PDR, Member { rate: 10, ..LEARNING }, BMC, Member { rate: 10, ..CHAINING }, runs]
}
