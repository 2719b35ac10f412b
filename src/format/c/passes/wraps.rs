//! Finds the wraps that a bound may depend on, and makes each an error of a program.
//!
//! A bound is proved with unbounded integers. A run of the machine is one of those runs, as far as its cost goes, until
//! a value leaves its type that a loop or a cost depends on. The lowering has given each value that may leave its type a
//! variable. Those that are live in the slice of the costs are the ones that matter.
//!
//! Each such step then gets a way into the error for the values that do not fit, and only the others go on. So before the
//! first error all live variables are within their types, and each step may assume that of those which it reads.
//!
//! Constants are propagated last, since they would hide a test that unbounded integers settle and the machine does not.

use super::limits::Excess;
use super::{Detail, constants, liveness, slicing};
use crate::format::c::flow::{Access, Choice, END, ERROR, Flow, Step, StepKind};
use crate::format::c::{Arc, CSource};
use crate::format::program::Program;
use crate::format::scope::Focus;
use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::its::Location;
use std::collections::BTreeSet;

/// The wraps that may matter to the cost of a function.
#[derive(Default)]
pub struct Wraps {
    /// The lines of those that are not left to the program.
    pub lines: BTreeSet<usize>,
    /// Each of its rules into the location stands for a wrap in the line of that rule.
    pub program: Option<(Program, Location)>,
}

/// Where a limit is passed, all that are left at that point count.
pub fn find(mut flow: Flow, source: &Arc<CSource>) -> Wraps {
    let all = lines_of(&flow);
    if all.is_empty() {
        return Wraps::default();
    }
    let Ok(mut lines) = keep_what_matters(&mut flow) else { return Wraps { lines: all, program: None } };
    let left = lines_of(&flow);
    if left.is_empty() {
        return Wraps { lines, program: None };
    }
    let program = with_wraps_as_errors(flow, source).ok().and_then(with_its_error);
    if program.is_none() {
        lines.extend(left);
    }
    Wraps { lines, program }
}

/// The condition under which a step keeps its value within the type. `None` unless the step is watched.
fn fits(step: &Step, flow: &Flow) -> Option<Formula> {
    step.rule.update.iter().find_map(|(var, term)| Some(flow.watched.get(&var)?.has(term)))
}

fn lines_of(flow: &Flow) -> BTreeSet<usize> {
    flow.steps.iter().filter(|step| fits(step, flow).is_some()).map(|step| step.line).collect()
}

/// Returns the lines in which a constant wraps. As an index it may end the run, even if the slice drops its test.
fn keep_what_matters(flow: &mut Flow) -> Result<BTreeSet<usize>, Excess> {
    if flow.focus() != Focus::Sketch {
        tie_loads_to_their_indices(flow);
    }
    super::make_memory_and_calls_explicit(flow, Detail::Fine)?;
    let live = liveness::drop_dead_assignments(flow)?;
    let known = constants::constants(flow, &live);
    let mut lines = BTreeSet::new();
    for step in &flow.steps {
        if let (Some(fits), Some(constants)) = (fits(step, flow), &known[step.rule.source.0])
            && fits.after(constants).is_none_or(|fits| fits.is_false())
        {
            lines.insert(step.line);
        }
    }
    if flow.focus() != Focus::Whole {
        slicing::keep_what_costs_read(flow)?;
        liveness::drop_dead_assignments(flow)?;
    }
    Ok(lines)
}

/// A cell may be known by the text of its address, and with unbounded integers `a[(char) i]` has that of `a[i]`. So a
/// step after the load reads the index, for as long as the loaded value is live.
fn tie_loads_to_their_indices(flow: &mut Flow) {
    for index in 0..flow.steps.len() {
        let step = &flow.steps[index];
        let StepKind::Memory(access, _) = &step.kind else { continue };
        let Access::Load(address, _) = &**access else { continue };
        let is_in_range = |var: Var| Some(flow.watched.get(&var)?.has(&var.into()));
        let indices_fit = Formula::all(address.offset.vars().into_iter().filter_map(is_in_range));
        let Some((result, _)) = step.rule.update.iter().next().filter(|_| !indices_fit.is_true()) else { continue };
        let target = step.rule.target;
        let line = step.line;
        let middle = flow.add_point(flow.points[target.0].clone().inside());
        let stays = Formula::equal(&Var::local(0).into(), &result.into());
        flow.steps[index].rule.target = middle;
        flow.steps
            .push(Step::choice(middle, target, &[result], Choice::LOADED, line).such_that(&stays.and(&indices_fit)));
    }
}

fn with_wraps_as_errors(mut flow: Flow, source: &Arc<CSource>) -> Result<Program, Excess> {
    for mut step in std::mem::take(&mut flow.steps) {
        if step.rule.target == ERROR {
            step.rule.target = END;
        }
        if matches!(step.kind, StepKind::Branch | StepKind::Assignment) {
            let ranges = ranges_of_operands(&step, &flow);
            step = step.such_that(&ranges);
        }
        if let Some(fits) = fits(&step, &flow) {
            flow.steps.push(Step::branch(step.rule.source, ERROR, step.rule.guard.and(&fits.negated()), step.line));
            step = step.such_that(&fits);
        }
        flow.steps.push(step);
    }
    let live = liveness::drop_dead_assignments(&mut flow)?;
    constants::propagate(&mut flow, &live);
    super::join_and_number(flow, source)
}

fn ranges_of_operands(step: &Step, flow: &Flow) -> Formula {
    let mut operands = step.rule.guard.vars();
    for (_, term) in step.rule.update.iter() {
        term.collect_vars(&mut operands);
    }
    let is_in_range = |var: Var| Some(flow.machine_ranges.get(&var)?.has(&Poly::from(var)));
    Formula::all(operands.into_iter().filter_map(is_in_range))
}

fn with_its_error(program: Program) -> Option<(Program, Location)> {
    let error = program.its.errors.difference(&program.its.undefined).next().copied()?;
    Some((program, error))
}
