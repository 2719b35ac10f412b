//! With unbounded integers, an unsigned value below 0 becomes some natural number. That is wrong if it is later read as a
//! signed one, as in `unsigned u = -1; int i = u;`. So where such a value may get to such a reading, anything may happen.
//!
//! The way there is followed without regard to order, and all memory counts as one variable.

use crate::format::c::flow::{Access, Flow, Step, StepKind};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Poly, Var};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Variable(Var),
    Memory,
}

pub fn give_up_where_a_wrap_comes_back(flow: &mut Flow) {
    if flow.reinterpreted.is_empty() {
        return;
    }
    let sources = sources(flow);
    let mut reaching = FxHashSet::default();
    let mut pending: Vec<Holder> = flow.reinterpreted.iter().copied().map(Holder::Variable).collect();
    while let Some(holder) = pending.pop() {
        if reaching.insert(holder) {
            pending.extend(sources.get(&holder).into_iter().flatten());
        }
    }
    let mut undefined = Vec::new();
    for step in &flow.steps {
        if step.rule.update.iter().any(|(var, _)| reaching.contains(&Holder::Variable(var))) {
            for gap in step.gaps.iter().filter(|gap| gap.kind == GapKind::Wraparound) {
                undefined.push(Step::undefined(step.rule.source, gap.known_if.negated(), gap.kind, step.line));
            }
        }
    }
    flow.steps.extend(undefined);
}

/// For each holder, those that its values are computed from.
fn sources(flow: &Flow) -> FxHashMap<Holder, Vec<Holder>> {
    let mut sources: FxHashMap<Holder, Vec<Holder>> = FxHashMap::default();
    let mut add = |holder: Holder, term: &Poly| {
        let read = term.vars().into_iter().filter(|var| var.is_state());
        sources.entry(holder).or_default().extend(read.map(Holder::Variable));
    };
    let mut loaded = Vec::new();
    for step in &flow.steps {
        if let StepKind::Memory(access, _) = &step.kind {
            match &**access {
                Access::Store(_, shape, values) if !shape.is_pointer() => add(Holder::Memory, &values[0]),
                Access::Load(..) => loaded.extend(step.rule.update.iter().map(|(var, _)| var)),
                _ => {}
            }
        }
        for (var, term) in step.rule.update.iter() {
            add(Holder::Variable(var), term);
            for defining in step.rule.guard.vars() {
                add(Holder::Variable(var), &defining.into());
            }
        }
    }
    for (result, operand) in &flow.signs_of_gaps {
        add(Holder::Variable(*result), operand);
    }
    for call in &flow.calls {
        let procedure = &flow.procedures[call.procedure];
        for (&parameter, argument) in procedure.parameters.iter().zip(&call.arguments) {
            add(Holder::Variable(parameter), argument);
        }
        for (&result, &returned) in call.results.iter().zip(&procedure.results) {
            add(Holder::Variable(result), &returned.into());
        }
    }
    for var in loaded {
        sources.entry(Holder::Variable(var)).or_default().push(Holder::Memory);
    }
    sources
}
