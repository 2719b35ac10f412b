//! Replaces each access to memory by a step that knows nothing. What remains is the loops with their counters.

use crate::format::c::flow::{Access, Assumptions, Choice, Flow, Step, StepKind};
use crate::format::c::shape::Interval;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Var};

pub fn forget_memory(flow: &mut Flow, assumptions: &Assumptions) {
    for step in std::mem::take(&mut flow.steps) {
        let StepKind::Memory(access, _) = &step.kind else {
            flow.steps.push(step);
            continue;
        };
        let source = step.rule.source;
        let target = step.rule.target;
        let line = step.line;
        let results: Vec<Var> = step.rule.update.iter().map(|(var, _)| var).collect();
        let middle = flow.add_point(flow.points[target.0].clone().inside());
        // No witness passes an access, since it may be invalid.
        let is_certain = Formula::constant(access.address().is_none());
        flow.steps
            .push(Step::branch(source, middle, Formula::constant(true), line).known_if(is_certain, GapKind::Memory));
        let any_in = |range: Interval| {
            Step::choice(middle, target, &results, Choice::LOADED, line).such_that(&range.has(&Var::local(0).into()))
        };
        let result = match &**access {
            _ if results.is_empty() => Step::branch(middle, target, Formula::constant(true), line),
            Access::Load(_, shape) if !shape.is_pointer() => any_in(shape.values(flow.integers)),
            Access::StringLength(_) => any_in(assumptions.sizes()),
            _ => Step::unknown_pointer(middle, target, &results, assumptions, line),
        };
        flow.steps.push(result.known_if(Formula::constant(results.is_empty()), GapKind::Memory));
    }
}
