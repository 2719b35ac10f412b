//! Certificates, and their stored form.

use super::upper::{UpperBound, UpperClaim};
use super::{DerivedId, Inference};
use crate::its::{Control, KeptClauses, Purpose, Scope, specialize};

use super::{Bound, Derivation, ErrorRun, Exactness, InfiniteRun, LoopClaim, LowerBound, Reduction};
use crate::arith::Var;
use crate::format::Reader;
use crate::its::{Program, Question};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::fmt;

/// The format version that this release writes.
const CURRENT: u32 = 3;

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

/// A proof of an answer, which [`Certificate::check`] validates against a program.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    pub(crate) format_version: u32,
    /// For the reader. The checker insists that the claim gives this answer.
    pub(crate) answer: String,
    #[serde(default)]
    pub(crate) question: Question,
    /// For C. No proof rule reads them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) digests: Option<Digests>,
    /// For non-linear Horn clauses.
    #[serde(default, skip_serializing_if = "KeptClauses::is_default")]
    pub(crate) kept_clauses: KeptClauses,
    /// The variables whose values become locations. All that follows is about the program that this gives.
    #[serde(default, skip_serializing_if = "Control::is_empty")]
    pub(crate) control: Control,
    /// The state variables that slicing removed.
    pub(crate) dropped: BTreeSet<Var>,
    /// Each refers to earlier ones by position.
    pub(crate) rules: Vec<Derivation<DerivedId>>,
    pub(crate) claim: Claim,
}

/// They tell a certificate that another reading of its source has outdated from one that is false.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Digests {
    pub source: String,
    pub rules: String,
}

impl Digests {
    pub fn of(program: &Program) -> Option<Digests> {
        Some(Digests { source: program.c_source()?.digest.clone(), rules: program.original().digest_of_rules() })
    }
}

/// Why a text is not a certificate that this version can read.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct CertificateError(String);

impl Certificate {
    pub(crate) fn new(dropped: BTreeSet<Var>, rules: Vec<Derivation<DerivedId>>, claim: Claim) -> Certificate {
        let certificate = Certificate {
            format_version: CURRENT,
            answer: String::new(),
            question: Question::default(),
            digests: None,
            kept_clauses: KeptClauses::default(),
            control: Control::new(),
            dropped,
            rules,
            claim,
        };
        Certificate { answer: certificate.answer().to_string(), ..certificate }
    }

    /// Writes into the header how a program was read and transformed.
    pub(crate) fn record_reading(&mut self, program: &Program) {
        self.question = program.question.clone();
        self.kept_clauses = program.original().kept_clauses();
        if let Some(specialized) = &program.specialized {
            self.control = specialized.control.clone();
        }
    }

    /// The answer that the certificate claims.
    pub fn answer(&self) -> Answer {
        self.claim.answer()
    }

    /// One certificate for a lower bound and for an upper one, which needs no derived rules.
    pub(crate) fn with_upper_side(&self, other: &Certificate) -> Certificate {
        let Claim::Bounds { upper, .. } = &other.claim else { return self.clone() };
        let claim = Claim::Bounds { lower: Some(Box::new(self.claim.clone())), upper: upper.clone() };
        Certificate { answer: claim.answer().to_string(), claim, ..self.clone() }
    }

    /// The start that the user named, if any.
    pub fn start(&self) -> Option<&str> {
        self.question.start.as_deref()
    }

    /// The error locations that the user named.
    pub fn errors(&self) -> &[String] {
        &self.question.errors
    }

    /// The options for C that the program was read with, as they are written on the command line, unless they are those
    /// of a [`Reader`] that was given none.
    pub fn c_options(&self) -> Vec<String> {
        if self.question.c.is_default() { Vec::new() } else { self.question.c.flags() }
    }

    /// Whether its errors are the signed overflows of a C program. It then holds for [`Program::for_overflows`].
    pub fn is_about_overflows(&self) -> bool {
        self.question.c.purpose == Purpose::Overflow
    }

    /// For the answer about one function of a project: what it takes for granted of the functions that it calls.
    pub fn assumptions(&self) -> Vec<String> {
        self.question.c.scope.as_ref().map(Scope::assumptions).unwrap_or_default()
    }

    /// A reader with the options that the program was read with, which checking needs.
    pub fn reader(&self) -> Reader {
        Reader::for_question(self.question.clone())
    }

    /// The program with its rules and locals numbered as this certificate has them. Its question stays the caller's.
    pub(crate) fn reading_of(&self, program: &Program) -> Program {
        let read = match &program.first_reading {
            Some(first) if self.format_version == 1 => Program::clone(first),
            _ if self.kept_clauses == KeptClauses::All => program.with_all_clauses(),
            _ => program.clone(),
        };
        if read.has_control(&self.control) {
            return read;
        }
        // If that fails, the checker says so.
        specialize(read.original(), &self.control).unwrap_or(read)
    }

    /// The stored form: JSON with a format version.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("every key is a string or a number") + "\n"
    }

    /// Reads the stored form. That does not check it.
    pub fn from_json(json: impl AsRef<[u8]>) -> Result<Certificate, CertificateError> {
        #[derive(Deserialize)]
        struct Header {
            format_version: u32,
        }
        let text = crate::format::decode(json.as_ref()).map_err(|error| CertificateError(error.message().into()))?;
        let unreadable = |error: serde_json::Error| CertificateError(format!("not a certificate: {error}"));
        match serde_json::from_str::<Header>(&text).map_err(unreadable)?.format_version {
            1..=CURRENT => serde_json::from_str(&text).map_err(unreadable),
            other => Err(CertificateError(format!(
                "the certificate has format version {other}, and this release reads versions 1 to {CURRENT}"
            ))),
        }
    }
}
