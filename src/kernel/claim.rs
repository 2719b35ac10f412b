//! What a proof claims, and the answer that follows from it.

use crate::kernel::its::Subject;
use crate::kernel::rules::upper::{UpperBound, UpperClaim};
use crate::kernel::rules::{
    Bound, Derivation, DerivedId, ErrorRun, Exactness, Inference, InfiniteRun, LoopClaim, LowerBound, Reduction,
};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

/// The answer to a goal. It displays in the words of the Termination Competition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// Every run ends.
    Yes,
    /// Some run is infinite.
    No,
    /// Nothing was proved.
    Maybe,
    /// A lower bound on the worst-case runtime.
    LowerBound(Bound),
    /// An upper bound on the worst-case runtime, and a lower one if one was found.
    Bounds {
        /// The lower bound.
        lower: Option<Bound>,
        /// The upper bound.
        upper: UpperBound,
    },
    /// The worst result over the self-loops.
    Accelerated(Exactness),
    /// There is no self-loop to accelerate.
    NoLoops,
    /// No run reaches an error location.
    Safe,
    /// Some run reaches an error location.
    Unsafe,
}

impl Answer {
    /// The lower bound on the worst-case runtime, if the answer has one.
    pub fn lower_bound(self) -> Option<Bound> {
        match self {
            Answer::LowerBound(bound) => Some(bound),
            Answer::Bounds { lower, .. } => lower,
            _ => None,
        }
    }

    /// The upper bound on the worst-case runtime, if the answer has one.
    pub fn upper_bound(self) -> Option<UpperBound> {
        if let Answer::Bounds { upper, .. } = self { Some(upper) } else { None }
    }

    /// Whether no program has both answers.
    pub fn contradicts(self, other: Answer) -> bool {
        self.has_more_than(other) || other.has_more_than(self)
    }

    /// Whether it claims a run that the other answer rules out.
    fn has_more_than(self, other: Answer) -> bool {
        match (self.lower_bound(), other.upper_bound()) {
            (Some(lower), Some(UpperBound::Polynomial(degree))) => lower > Bound::Polynomial(degree),
            (Some(lower), Some(_)) => lower == Bound::Infinite,
            _ => matches!((self, other), (Answer::No, Answer::Yes) | (Answer::Unsafe, Answer::Safe)),
        }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Answer::Yes => f.write_str("YES"),
            Answer::No => f.write_str("NO"),
            Answer::Maybe => f.write_str("MAYBE"),
            Answer::LowerBound(bound) => write!(f, "WORST_CASE({bound},?)"),
            Answer::Bounds { lower: Some(lower), upper } => write!(f, "WORST_CASE({lower},{upper})"),
            Answer::Bounds { lower: None, upper } => write!(f, "WORST_CASE(?,{upper})"),
            Answer::Accelerated(exactness) => exactness.fmt(f),
            Answer::NoLoops => f.write_str("NONE"),
            Answer::Safe => f.write_str("SAFE"),
            Answer::Unsafe => f.write_str("UNSAFE"),
        }
    }
}

/// A text that is no [`Answer`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is no answer")]
pub struct UnknownAnswer(String);

/// Reads what an answer displays. In `WORST_CASE`, a side that has no counterpart here says nothing, as `?` does. Other
/// tools write such sides, as `Omega(1)` and `POLY`.
impl FromStr for Answer {
    type Err = UnknownAnswer;

    fn from_str(text: &str) -> Result<Answer, UnknownAnswer> {
        let sides = text.strip_prefix("WORST_CASE(").and_then(|rest| rest.strip_suffix(')')?.split_once(','));
        if let Some((lower, upper)) = sides {
            let lower = read_lower_bound(lower);
            return Ok(match read_upper_bound(upper) {
                Some(upper) => Answer::Bounds { lower, upper },
                None => lower.map_or(Answer::Maybe, Answer::LowerBound),
            });
        }
        let words = [Answer::Yes, Answer::No, Answer::Maybe, Answer::NoLoops, Answer::Safe, Answer::Unsafe];
        let accelerations = [Exactness::Failed, Exactness::Approximate, Exactness::Exact].map(Answer::Accelerated);
        let mut answers = words.into_iter().chain(accelerations);
        answers.find(|answer| answer.to_string() == text).ok_or_else(|| UnknownAnswer(text.into()))
    }
}

fn read_lower_bound(text: &str) -> Option<Bound> {
    match text {
        "NON_POLY" => Some(Bound::NonPolynomial),
        "INF" => Some(Bound::Infinite),
        _ => read_degree(text, "Omega(n^").filter(|degree| *degree > 0).map(Bound::Polynomial),
    }
}

fn read_upper_bound(text: &str) -> Option<UpperBound> {
    match text {
        "O(1)" => Some(UpperBound::Polynomial(0)),
        "FINITE" => Some(UpperBound::Finite),
        _ => read_degree(text, "O(n^").map(UpperBound::Polynomial),
    }
}

fn read_degree(text: &str, prefix: &str) -> Option<usize> {
    text.strip_prefix(prefix)?.strip_suffix(')')?.parse().ok()
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Claim {
    InfiniteRun(InfiniteRun),
    /// An infinite run whose cost grows without bound.
    InfiniteCost(InfiniteRun),
    LowerBound(LowerBound),
    Bounds {
        lower: Option<Box<Claim>>,
        upper: UpperClaim,
    },
    Termination(Vec<Reduction>),
    Safe(Vec<Reduction>),
    Unsafe(ErrorRun),
    /// Facts, of which the last is an error.
    Facts(Vec<Inference>),
    /// One entry for each self-loop, in the order of the file.
    Acceleration(Vec<Option<LoopClaim>>),
}

impl Claim {
    pub fn subjects(&self) -> &'static [Subject] {
        match self {
            Claim::Safe(_) | Claim::Unsafe(_) | Claim::Facts(_) => &[Subject::Errors],
            Claim::InfiniteRun(_) | Claim::InfiniteCost(_) | Claim::LowerBound(_) => &[Subject::SomeRun],
            Claim::Termination(_) | Claim::Bounds { lower: None, .. } => &[Subject::AllRuns],
            Claim::Bounds { lower: Some(_), .. } => &[Subject::SomeRun, Subject::AllRuns],
            Claim::Acceleration(_) => &[Subject::SelfLoops],
        }
    }

    pub fn answer(&self) -> Answer {
        match self {
            Claim::InfiniteRun(_) => Answer::No,
            Claim::InfiniteCost(_) => Answer::LowerBound(Bound::Infinite),
            Claim::LowerBound(claim) => Answer::LowerBound(claim.bound),
            Claim::Bounds { lower, upper } => Answer::Bounds {
                lower: lower.as_ref().and_then(|claim| claim.answer().lower_bound()),
                upper: upper.bound(),
            },
            Claim::Termination(_) => Answer::Yes,
            Claim::Safe(_) => Answer::Safe,
            Claim::Unsafe(_) | Claim::Facts(_) => Answer::Unsafe,
            Claim::Acceleration(loops) => {
                let results = loops.iter().map(|claim| claim.as_ref().map_or(Exactness::Failed, LoopClaim::exactness));
                results.min().map_or(Answer::NoLoops, Answer::Accelerated)
            }
        }
    }
}

/// All that the checker is given beside the program.
#[derive(Clone, Debug)]
pub struct Proof {
    /// The derived rules that the claim uses. Each refers to earlier ones by position.
    pub rules: Vec<Derivation<DerivedId>>,
    pub claim: Claim,
}

impl From<Claim> for Proof {
    fn from(claim: Claim) -> Proof {
        Proof { rules: Vec::new(), claim }
    }
}
