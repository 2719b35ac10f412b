//! The entry to the checker, and the tools that all proof rules share.

use super::{Answer, Certificate, Claim, Derivation};
use crate::arith::{Formula, Poly, Subst, Var, VarKind};
use crate::its::{Program, Rule, Stuck};
use crate::smt::{Deadline, Solver, Validity, obligation_script};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

/// The number of terms that all derived rules together may have.
const MAX_TOTAL_SIZE: usize = 8_000_000;

/// The premise of a proof rule that does not hold.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Flaw {
    #[error("it refers to a rule or a location that does not exist")]
    Dangling,
    #[error("the locations do not fit together")]
    Disconnected,
    #[error("it reads {0}, which has no value there")]
    OutOfScope(String),
    #[error("it reads {0}, which slicing dropped")]
    ReadsDropped(String),
    #[error("{0} is not always an integer")]
    NotInteger(String),
    #[error("a term passes the size limit")]
    TooLarge,
    #[error("the closed form of {variable} is wrong {place}")]
    WrongClosedForm { variable: String, place: &'static str },
    #[error("it is false that {claim}: see {counterexample}")]
    Refuted { claim: &'static str, counterexample: String },
    #[error("the solver could not decide whether {0}")]
    Undecided(&'static str),
    #[error("the step cannot be taken: {0}")]
    Stuck(#[from] Stuck),
    #[error("it is false that {0}")]
    Unmet(&'static str),
}

pub type Checked<T = ()> = Result<T, Flaw>;

/// Turns the `None` of an operation that met a size limit into a flaw.
pub fn sized<T>(value: Option<T>) -> Checked<T> {
    value.ok_or(Flaw::TooLarge)
}

pub fn require(holds: bool, claim: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(Flaw::Unmet(claim)) }
}

pub fn require_integer(term: &Poly) -> Checked {
    if term.is_integer_valued() { Ok(()) } else { Err(Flaw::NotInteger(format!("{term:?}"))) }
}

/// Why a certificate was not accepted: the step at fault, and the premise that failed.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{step}: {flaw}")]
pub struct Rejection {
    step: String,
    flaw: Flaw,
}

impl Rejection {
    /// Whether the solver gave up, so that the certificate may yet be valid.
    pub fn is_undecided(&self) -> bool {
        matches!(self.flaw, Flaw::Undecided(_))
    }
}

/// An implication that the checker relies on.
#[derive(Clone, Debug)]
pub struct Obligation {
    purpose: String,
    premise: Formula,
    conclusion: Formula,
}

impl Obligation {
    /// A plain SMT-LIB script, on which any solver should answer `unsat`.
    pub fn to_smtlib(&self) -> String {
        obligation_script(&self.purpose, &self.premise, &self.conclusion)
    }
}

pub struct Checker<'a> {
    pub program: &'a Program,
    pub dropped: &'a BTreeSet<Var>,
    /// The derived rules that have been checked.
    pub rules: Vec<Rule>,
    /// For those that are rules of the program, the position there.
    pub originals: BTreeMap<usize, usize>,
    /// The derived rules that may end inside a call.
    pub leave_frame: BTreeSet<usize>,
    /// Names the part of the certificate that is being checked.
    pub step: String,
    solver: Solver,
    record: &'a mut dyn FnMut(Obligation),
}

impl Certificate {
    /// Validates the certificate against a program, and returns the answer that it proves.
    pub fn check(&self, program: &Program, timeout: Duration) -> Result<Answer, Rejection> {
        self.check_recording(program, timeout, |_| {})
    }

    /// Like [`Certificate::check`], and hands over each implication that the checker relies on.
    pub fn check_recording(
        &self,
        program: &Program,
        timeout: Duration,
        mut record: impl FnMut(Obligation),
    ) -> Result<Answer, Rejection> {
        self.run_checker(program, &Deadline::after(timeout), &mut record)
    }

    pub(crate) fn check_until(&self, program: &Program, deadline: &Deadline) -> Result<Answer, Rejection> {
        self.run_checker(program, deadline, &mut |_| {})
    }

    fn run_checker(
        &self,
        program: &Program,
        deadline: &Deadline,
        record: &mut dyn FnMut(Obligation),
    ) -> Result<Answer, Rejection> {
        Checker::run(self.reading_of(program), &self.dropped, deadline, record, |checker| checker.certificate(self))
            .map(|()| self.answer())
    }
}

impl Checker<'_> {
    pub fn run(
        program: &Program,
        dropped: &BTreeSet<Var>,
        deadline: &Deadline,
        record: &mut dyn FnMut(Obligation),
        task: impl FnOnce(&mut Checker) -> Checked,
    ) -> Result<(), Rejection> {
        let mut checker = Checker {
            program,
            dropped,
            rules: Vec::new(),
            originals: BTreeMap::new(),
            leave_frame: BTreeSet::new(),
            step: String::new(),
            solver: Solver::thorough(deadline),
            record,
        };
        task(&mut checker).map_err(|flaw| Rejection { step: checker.step, flaw })
    }

    fn certificate(&mut self, certificate: &Certificate) -> Checked {
        self.enter("the header".into())?;
        require(certificate.answer == certificate.answer().to_string(), "the claim gives the stated answer")?;
        require(certificate.question == self.program.question, "the program was read with the recorded options")?;
        super::version::check(certificate, self.program)?;
        require(self.dropped.iter().all(|v| v.is_state()), "only arguments are dropped")?;
        for guard in self.program.omitted_guards.iter() {
            self.prove("a step that the reader left out cannot be taken", guard, &Formula::constant(false))?;
        }
        let mut room = MAX_TOTAL_SIZE;
        for (index, derivation) in certificate.rules.iter().enumerate() {
            self.enter(format!("derived rule {index}"))?;
            let rule = derivation.check(self)?;
            room = sized(room.checked_sub(rule.size()))?;
            self.rules.push(rule);
            if derivation.leaves_frame(self) {
                self.leave_frame.insert(index);
            }
            if let Derivation::Original(position) = derivation {
                self.originals.insert(index, *position);
            }
        }
        self.claim(&certificate.claim)
    }

    fn claim(&mut self, claim: &Claim) -> Checked {
        match claim {
            Claim::InfiniteRun(run) => run.check(self, false),
            Claim::InfiniteCost(run) => run.check(self, true),
            Claim::LowerBound(bound) => bound.check(self),
            Claim::Bounds { lower, upper } => {
                if let Some(lower) = lower {
                    require(lower.answer().lower_bound().is_some(), "the lower side is a lower bound")?;
                    self.claim(lower)?;
                }
                upper.check(self)
            }
            Claim::Termination(reductions) => super::termination::check(reductions, self),
            Claim::Safe(reductions) => super::safety::check_safe(reductions, self),
            Claim::Unsafe(run) => run.check(self),
            Claim::Acceleration(loops) => super::acceleration::check(loops, self),
        }
    }

    pub fn enter(&mut self, step: String) -> Checked {
        self.step = step;
        if self.solver.is_late() { Err(Flaw::Undecided("this step holds, within the time limit")) } else { Ok(()) }
    }

    pub fn rule(&self, index: usize) -> Checked<Rule> {
        self.rules.get(index).cloned().ok_or(Flaw::Dangling)
    }

    /// Proves an implication over the integers.
    pub fn prove(&mut self, claim: &'static str, premise: &Formula, conclusion: &Formula) -> Checked {
        if !conclusion.is_true() && !premise.is_false() {
            let purpose = format!("{}: {claim}", self.step);
            (self.record)(Obligation { purpose, premise: premise.clone(), conclusion: conclusion.clone() });
        }
        match self.solver.validity(premise, conclusion) {
            Validity::Valid => Ok(()),
            Validity::Unknown => Err(Flaw::Undecided(claim)),
            Validity::Refuted(model) => {
                let vars = &premise.vars() | &conclusion.vars();
                let values: Vec<_> =
                    vars.iter().take(12).map(|&v| format!("{} = {}", v.plain_name(), model.get(v))).collect();
                Err(Flaw::Refuted {
                    claim,
                    counterexample: if values.is_empty() { "any state".into() } else { values.join(", ") },
                })
            }
        }
    }

    /// Proves that the conclusion holds for some values of the `bound` variables, which the premise does not read.
    pub fn prove_some(
        &mut self,
        claim: &'static str,
        premise: &Formula,
        conclusion: &Formula,
        bound: &BTreeSet<Var>,
    ) -> Checked {
        if bound.is_empty() {
            return self.prove(claim, premise, conclusion);
        }
        if self.solver.implies_some(premise, conclusion, bound) { Ok(()) } else { Err(Flaw::Undecided(claim)) }
    }

    /// Allows the kept state variables, the first `locals` locals, and whatever `extra` admits.
    pub fn scope(&self, vars: impl IntoIterator<Item = Var>, locals: usize, extra: impl Fn(Var) -> bool) -> Checked {
        vars.into_iter().try_for_each(|var| match var.kind() {
            VarKind::State(_) if self.dropped.contains(&var) => Err(Flaw::ReadsDropped(var.plain_name())),
            VarKind::State(index) if index < self.program.dimension() => Ok(()),
            VarKind::Local(index) if index < locals => Ok(()),
            _ if extra(var) => Ok(()),
            _ => Err(Flaw::OutOfScope(var.plain_name())),
        })
    }

    pub fn in_scope(&self, vars: impl IntoIterator<Item = Var>, locals: usize) -> Checked {
        self.scope(vars, locals, |_| false)
    }

    /// Terms may stand only for locals, and must be integers.
    pub fn choices(&self, terms: &Subst) -> Checked {
        require(terms.iter().all(|(var, _)| var.is_local()), "only local variables are given terms")?;
        terms.iter().try_for_each(|(_, term)| require_integer(term))
    }
}
