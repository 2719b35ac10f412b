//! An outcome in the program's own names. Text and JSON are two views of this.

use super::gaps::{self, GapView};
use super::integers::IntegersView;
use super::loops::{LoopName, OpenLoop, open_and_ending};
use super::predicates::Predicates;
use super::proof_view::ProofView;
use crate::analysis::{Goal, Outcome, StopReason};
use crate::kernel::Answer;
use crate::kernel::its::{Location, Sort};
use crate::kernel::rules::Derivation;
use serde::{Serialize, Serializer};

#[derive(Serialize)]
pub struct Explanation<'a> {
    pub answer: String,
    pub goal: &'static str,
    #[serde(serialize_with = "stop_word")]
    pub stopped: StopReason,
    /// Only the goal of both bounds has this key and the next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost_at_most: Option<Option<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost_in_inputs: Option<Option<String>>,
    pub proof: Option<ProofView<'a>>,
    #[serde(rename = "resisted")]
    pub open_loops: Vec<OpenLoop>,
    /// For C: what is not modelled and may be why there is no answer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub gaps: Vec<GapView>,
    #[serde(flatten)]
    pub integers: IntegersView,
    /// For a `MAYBE`, the loops that no run stays in.
    #[serde(skip)]
    pub ending_loops: Vec<LoopName>,
    /// Whether the text of the proof has a number that stands for a Boolean.
    #[serde(skip)]
    pub shows_booleans: bool,
}

fn stop_word<S: Serializer>(stop: &StopReason, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(match stop {
        StopReason::Decided => "decided",
        StopReason::Terminates => "terminates",
        StopReason::Exhausted => "exhausted",
        StopReason::TimeLimit => "time-limit",
    })
}

impl Explanation<'_> {
    /// Just the answer, which takes no time.
    pub fn without_proof(outcome: &Outcome) -> Explanation<'_> {
        Explanation {
            answer: outcome.answer().to_string(),
            goal: outcome.goal.name(),
            stopped: outcome.stop,
            cost_at_most: (outcome.goal == Goal::Bounds).then_some(None),
            cost_in_inputs: (outcome.goal == Goal::Bounds).then_some(None),
            proof: None,
            open_loops: Vec::new(),
            gaps: Vec::new(),
            integers: IntegersView::of(outcome),
            ending_loops: Vec::new(),
            shows_booleans: false,
        }
    }

    pub fn of(outcome: &Outcome) -> Explanation<'_> {
        let answer = outcome.answer();
        let proof = ProofView::of(outcome);
        let upper = if let Some(ProofView::Bounds { upper, .. }) = &proof { Some(upper) } else { None };
        let explicit = upper.and_then(|upper| upper.cost_at_most.clone());
        let in_inputs = upper.and_then(|upper| Some(upper.cost_in_inputs.as_ref()?.text.clone()));
        let lacks_upper_side =
            outcome.goal == Goal::Bounds && answer.upper_bound().is_none() && outcome.stop != StopReason::Decided;
        let is_open = (answer == Answer::Maybe && outcome.stop != StopReason::Terminates) || lacks_upper_side;
        let (open_loops, ending_loops) = if is_open { open_and_ending(outcome) } else { Default::default() };
        Explanation {
            cost_at_most: (outcome.goal == Goal::Bounds).then_some(explicit),
            cost_in_inputs: (outcome.goal == Goal::Bounds).then_some(in_inputs),
            integers: IntegersView::of(outcome).with_proof(outcome, proof.as_ref()),
            shows_booleans: proof.as_ref().is_some_and(|proof| shows_booleans(proof, outcome)),
            proof,
            open_loops,
            gaps: if is_open { gaps::in_the_way(outcome) } else { Vec::new() },
            ending_loops,
            ..Explanation::without_proof(outcome)
        }
    }
}

fn shows_booleans(proof: &ProofView, outcome: &Outcome) -> bool {
    let its = &outcome.prepared.whole.last().its;
    let has_boolean = |location: Location| its.signature(location).has_sort(Sort::Bool);
    match proof {
        ProofView::Termination(view) => view.shows_booleans(),
        ProofView::Invariants(view) => view.shows_booleans,
        ProofView::ErrorRun { .. } | ProofView::Facts { .. } if Predicates::of(&outcome.prepared).is_some() => false,
        ProofView::ErrorRun { .. } | ProofView::InfiniteRun { .. } | ProofView::LowerBound { .. } => {
            let taken = outcome.findings.iter().flat_map(|finding| &finding.proof.rules);
            let mut originals =
                taken.filter_map(|rule| if let Derivation::Original(id) = rule { its.transition(*id) } else { None });
            has_boolean(its.start()) || originals.any(|transition| has_boolean(transition.possible.target))
        }
        ProofView::Acceleration { .. } => outcome
            .accelerations()
            .any(|result| result.program.its.signature(result.transition().possible.source).has_sort(Sort::Bool)),
        ProofView::Facts { .. } | ProofView::Bounds { .. } => its.has_sort(Sort::Bool),
    }
}
