//! The memory model that keeps a few scalars of each object in variables.
//!
//! 1. [`Targets`] finds the sites that each pointer may point to.
//! 2. Where accesses are assumed, [`reach`] and [`rereads`] add what is known of loads through unknown pointers.
//! 3. [`layouts`] chooses the [cells](super::cells) of each site.
//! 4. An [`Expansion`] replaces each access by steps over these cells, as [`checked`](super::checked) or
//!    [`assumed`](super::assumed) says.

use super::cells::nothing;
use super::expansion::Expansion;
use super::layout::{Detail, layouts};
use super::pointers::Targets;
use super::reach::{self, Provenance};
use super::rereads;
use crate::format::c::flow::{Access, AccessMode, Address, END, Flow, Placement, START, Step, StepKind, Storage};
use crate::format::c::passes::limits::{Excess, check_steps};
use crate::kernel::arith::{Formula, Poly, Var};

pub fn expand(flow: &mut Flow, detail: Detail) -> Result<(), Excess> {
    if !flow.steps.iter().any(|step| matches!(step.kind, StepKind::Memory(..))) {
        return Ok(());
    }
    let targets = Targets::of(flow);
    if flow.assumptions.is_some() {
        reach::mark_what_the_input_bounds(flow, &targets);
        rereads::keep_values(flow, &targets);
        let_runs_end_where_they_have_paid(flow);
    }
    let layouts = layouts(flow, &targets, detail)?;
    let has_untracked_pointers = layouts.iter().any(|layout| layout.has_untracked_pointers)
        || flow.steps.iter().any(|step| loads_a_pointer_through_an_unknown_one(step, &targets));
    for step in std::mem::take(&mut flow.steps) {
        let line = step.line;
        let mut expansion = Expansion {
            flow,
            layouts: &layouts,
            at: step.rule.source,
            end: step.rule.target,
            line,
            mode: AccessMode::default(),
            has_untracked_pointers,
            provenance: Provenance::Anywhere,
        };
        match &step.kind {
            StepKind::Memory(access, mode) => {
                let results: Vec<Var> = step.rule.update.iter().map(|(var, _)| var).collect();
                expansion.mode = *mode;
                expansion.access(access, *mode, &results, &targets);
            }
            // The one step from the start does nothing yet.
            _ if step.rule.source == START => expansion.start(),
            _ => flow.steps.push(step),
        }
        check_steps(flow, line)?;
    }
    Ok(())
}

/// An invalid access leaves no step. The cost up to it stays, since the run may end wherever it has just paid.
fn let_runs_end_where_they_have_paid(flow: &mut Flow) {
    let mut ends = Vec::new();
    for step in flow.steps.iter().filter(|step| !step.rule.cost.is_zero()) {
        ends.push(Step::branch(step.rule.target, END, Formula::constant(true), step.line));
    }
    flow.steps.extend(ends);
}

fn loads_a_pointer_through_an_unknown_one(step: &Step, targets: &Targets) -> bool {
    let StepKind::Memory(access, _) = &step.kind else { return false };
    matches!(&**access, Access::Load(address, shape) if shape.is_pointer() && targets.may_be_unknown(&address.object))
}

impl Expansion<'_> {
    fn access(&mut self, access: &Access, mode: AccessMode, results: &[Var], targets: &Targets) {
        match access {
            Access::Allocate { site, size } => self.allocate(*site, size, results),
            Access::Release { site } => {
                self.assign([(self.layouts[*site].size, nothing())]);
                self.finish();
            }
            Access::Receive { site } => {
                self.receive(*site, results);
                self.finish();
            }
            Access::MayRelease { site } => {
                self.forget(&[self.layouts[*site].size]);
                self.finish();
            }
            Access::HavocHandedOut => {
                self.havoc_sites(mode.ty, &|_, site| site.is_handed_out);
                self.finish();
            }
            Access::HavocObject(address) => self.havoc_object(address, targets),
            Access::Locate(address) => self.locate(address, results, targets),
            _ => {
                let Some(address) = access.address() else { return };
                if self.flow.assumptions.is_some() {
                    self.access_assuming(access, mode, address, results, targets);
                } else {
                    self.access_checked(access, address, results, targets);
                }
            }
        }
    }

    fn locate(&mut self, address: &Address, results: &[Var], targets: &Targets) {
        let mut cases = vec![(address.is_null(), Placement::Apart)];
        for site in targets.sites(&address.object) {
            let layout = &self.layouts[site];
            let storage = self.flow.sites[site].storage;
            let size = if storage == Storage::Code { Poly::int(1) } else { layout.size.into() };
            let is_inside = Formula::all([
                Formula::equal(&address.object, &layout.object),
                Formula::non_negative(&address.offset),
                Formula::gt(&size, &address.offset),
            ]);
            cases
                .push((is_inside, if storage == Storage::Constant { Placement::InConstant } else { Placement::Apart }));
        }
        let is_elsewhere = Formula::any(cases.iter().map(|(guard, _)| guard.clone())).negated();
        cases.push((is_elsewhere, Placement::Uncertain));
        for (guard, placement) in cases {
            self.case(guard, |expansion| {
                expansion.assign(results.iter().map(|&result| (result, Poly::int(placement as i64))));
                expansion.finish();
            });
        }
    }
}
