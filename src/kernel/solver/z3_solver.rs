//! One of Z3's incremental solvers, under limits.

use super::Deadline;
use z3::ast::Bool;
use z3::{Params, SatResult, StatisticsValue};

/// Z3 does not count all its work on non-linear terms, so a timeout backs up the resource limit.
/// It allows some twenty times what a question that is answered takes.
const RESOURCES_PER_MILLISECOND: u32 = 100;
/// Setting a parameter takes longer than most questions, so a timeout may be this much out of date.
const STALE_MILLISECONDS: u32 = 50;

/// The complete procedure for non-linear reals can ignore both limits for minutes, so quick questions do without it.
pub const RESOURCES_FOR_NLSAT: u32 = 100_000;

pub struct Z3Solver {
    pub inner: z3::Solver,
    /// The resources and the milliseconds that are set.
    limits: Option<(u32, u32)>,
    options: Vec<(&'static str, bool)>,
}

impl Z3Solver {
    pub fn general() -> Z3Solver {
        Z3Solver { inner: z3::Solver::new(), limits: None, options: Vec::new() }
    }

    /// For linear formulas that are mostly Boolean structure.
    pub fn linear() -> Z3Solver {
        Z3Solver::for_logic("QF_LIA", Vec::new())
    }

    /// The same for a search, with settings under which Z3 answers many small questions sooner.
    pub fn wide() -> Z3Solver {
        let solver = Z3Solver::linear();
        let mut params = Params::new();
        params.set_u32("relevancy", 0);
        params.set_u32("arith.solver", 2);
        solver.inner.set_params(&params);
        solver
    }

    pub fn for_logic(logic: &str, options: Vec<(&'static str, bool)>) -> Z3Solver {
        Z3Solver { inner: z3::Solver::new_for_logic(logic).unwrap_or_default(), limits: None, options }
    }

    pub fn limit(&mut self, resources: u32, deadline: &Deadline) {
        let left = deadline.remaining().and_then(|left| u32::try_from(left.as_millis() + 1).ok());
        let milliseconds = left.unwrap_or(u32::MAX).min(resources / RESOURCES_PER_MILLISECOND);
        if self.limits.is_some_and(|set| set.0 == resources && set.1.abs_diff(milliseconds) <= STALE_MILLISECONDS) {
            return;
        }
        let mut params = Params::new();
        params.set_u32("rlimit", resources);
        params.set_u32("timeout", milliseconds);
        params.set_bool("ctrl_c", false);
        if self.options.is_empty() {
            params.set_bool("arith.nl.nra", resources >= RESOURCES_FOR_NLSAT);
        }
        for &(name, value) in &self.options {
            params.set_bool(name, value);
        }
        self.inner.set_params(&params);
        self.limits = Some((resources, milliseconds));
    }

    /// The answer, and the resources that it took. Whichever limit strikes, that counts as all of them.
    pub fn check(&mut self, assumptions: &[Bool], resources: u32, deadline: &Deadline) -> (SatResult, u64) {
        self.limit(resources, deadline);
        let before = self.resources_of_thread();
        let result = self.inner.check_assumptions(assumptions);
        let used = self.resources_of_thread().saturating_sub(before).min(resources.into());
        (result, if result == SatResult::Unknown { resources.into() } else { used })
    }

    /// What all solvers of this thread have used so far.
    pub fn resources_of_thread(&self) -> u64 {
        match self.inner.get_statistics().value("rlimit count") {
            Some(StatisticsValue::UInt(count)) => count.into(),
            Some(StatisticsValue::Double(count)) => count as u64,
            None => 0,
        }
    }

    /// Whether the last call to Z3 ended in an error, which the `z3` crate does not report.
    pub fn has_failed(&self) -> bool {
        // SAFETY: the solver keeps its context alive, and both belong to this thread.
        unsafe { z3_sys::Z3_get_error_code(self.inner.get_context().get_z3_context()) != z3_sys::ErrorCode::Ok }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_pop_without_a_push_is_noticed() {
        let solver = super::Z3Solver::general();
        solver.inner.push();
        solver.inner.pop(1);
        assert!(!solver.has_failed());
        solver.inner.pop(1);
        assert!(solver.has_failed());
    }
}
