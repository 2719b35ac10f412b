//! Both bounds on the runtime. The search ends as soon as they meet.

use super::complexity::{Complexity, SECOND_LEARNING, lower_bound_team};
use crate::analysis::StopReason;
use crate::analysis::strategy::{Member, Patience, Strategy};
use crate::engines::{Aim, Counting, EngineKind, Finding};
use crate::its::Program;
use crate::proof::UpperBound;
use std::sync::Arc;

pub struct Bounds;

const COUNTING: Member = Member {
    kind: EngineKind::Counting,
    build: |workspace| Box::new(Counting::new(workspace)),
    delay: 60_000,
    rate: 1,
    patience: None,
};

impl Strategy for Bounds {
    fn aim(&self) -> Aim {
        Aim { limits_choices: true, ..Complexity.aim() }
    }

    fn team(&self, _: &Program) -> Vec<Member> {
        let mut team = lower_bound_team();
        for member in team.iter_mut().filter(|member| member.kind == EngineKind::Ranking) {
            // Termination is the way to a finite bound, which is of no use beside a polynomial one.
            member.patience =
                Patience::in_all(|workspace| if workspace.findings.upper_bound().is_some() { 0 } else { 40_000_000 });
        }
        team.insert(1, COUNTING);
        // Bounds that have not met soon show room for a higher lower one.
        team.push(SECOND_LEARNING);
        team
    }

    fn merge(&self, kept: &mut Vec<Arc<Finding>>, new: Finding) -> Option<StopReason> {
        let upper_of = |finding: &Finding| finding.certificate.answer().upper_bound();
        if let Some(upper) = upper_of(&new) {
            if kept.iter().filter_map(|old| upper_of(old)).all(|old| upper <= old) {
                kept.retain(|old| upper_of(old).is_none());
                kept.push(Arc::new(new));
            }
        } else if let Some(stop) = Complexity.merge(kept, new) {
            return Some(stop);
        }
        kept.sort_by_key(|finding| upper_of(finding));
        let lower = kept.first()?.certificate.answer().lower_bound();
        let upper: UpperBound = upper_of(kept.last()?)?;
        upper.meets(lower).then_some(StopReason::Decided)
    }
}
