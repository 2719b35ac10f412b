//! Guesses which sites each pointer can point to, by Andersen's analysis.
//!
//! Where accesses are checked, nothing rests on the guess being complete: an access to an object that it misses counts as
//! undefined behaviour. Where they are assumed, such an access ends the run. So a set also says whether its pointer may be
//! an unknown one, and whether it is wild, which it is wherever the analysis has lost track.

use crate::format::c::flow::{Access, Flow, StepKind, Storage};
use crate::format::c::image::Image;
use crate::kernel::arith::{Formula, Poly, Var};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// Each round is a pass over the steps. What has not settled by then may point anywhere.
const MAX_ROUNDS: usize = 12;
/// Each target is a case of each access through the pointer.
const MAX_TARGETS: usize = 12;

/// These two stand in a set beside the sites.
const UNKNOWN: usize = usize::MAX - 1;
const WILD: usize = usize::MAX;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Variable(Var),
    /// The pointers that are stored in the objects of a site.
    Site(usize),
}

pub struct Targets {
    sets: FxHashMap<Holder, BTreeSet<usize>>,
    site_count: usize,
    has_settled: bool,
    /// Where accesses are assumed, the objects of the variables that are no part of a pointer.
    is_object: Option<Vec<bool>>,
}

impl Targets {
    pub fn of(flow: &Flow) -> Targets {
        let mut targets =
            Targets { sets: FxHashMap::default(), site_count: flow.sites.len(), has_settled: false, is_object: None };
        if flow.assumptions.is_some() {
            targets.is_object = Some(flow.variables.iter().map(|variable| variable.is_object).collect());
            for (index, site) in flow.sites.iter().enumerate() {
                let ring = (site.storage == Storage::Foreign && !site.links.is_empty()).then_some(index);
                let first_nodes = site.first_nodes.values().copied();
                targets.add(Holder::Site(index), first_nodes.chain(ring).chain([UNKNOWN]).collect());
            }
        }
        for (site, image) in
            flow.sites.iter().enumerate().filter_map(|(index, site)| Some((index, site.contents.as_ref()?)))
        {
            targets.add_image(site, image);
        }
        for _ in 0..MAX_ROUNDS {
            let before = targets.total();
            targets.follow_all(flow);
            targets.has_settled = targets.total() == before;
            if targets.has_settled {
                break;
            }
        }
        targets
    }

    /// The sites of the object part of a pointer.
    pub fn sites(&self, object: &Poly) -> BTreeSet<usize> {
        self.set_of(object).into_iter().filter(|site| *site < self.site_count).collect()
    }

    pub fn is_wild(&self, object: &Poly) -> bool {
        object.as_constant().is_none() && (!self.has_settled || self.set_of(object).contains(&WILD))
    }

    pub fn may_be_unknown(&self, object: &Poly) -> bool {
        self.is_wild(object) || self.set_of(object).contains(&UNKNOWN)
    }

    fn set_of(&self, object: &Poly) -> BTreeSet<usize> {
        if let Some(number) = object.as_constant().and_then(|number| usize::try_from(number.to_i64()?).ok()) {
            return number.checked_sub(1).filter(|site| *site < self.site_count).into_iter().collect();
        }
        let is_followed = |own: &Vec<bool>| object.as_var().is_some_and(|var| var.is_state() && own[var.index()]);
        if self.is_object.as_ref().is_some_and(|own| !is_followed(own)) {
            return [WILD].into();
        }
        object.as_var().and_then(|var| self.sets.get(&Holder::Variable(var))).cloned().unwrap_or_default()
    }

    fn total(&self) -> usize {
        self.sets.values().map(BTreeSet::len).sum()
    }

    fn add(&mut self, holder: Holder, sites: BTreeSet<usize>) {
        let known = self.sets.entry(holder).or_default();
        for site in &sites - known {
            let has_room = site >= UNKNOWN || known.range(..UNKNOWN).count() < MAX_TARGETS;
            known.insert(if has_room { site } else { WILD });
        }
    }

    fn add_image(&mut self, site: usize, image: &Image) {
        for pointer in image.pointers.values() {
            self.add(Holder::Site(site), self.sites(&pointer.object));
        }
    }

    fn follow_all(&mut self, flow: &Flow) {
        let copy = |targets: &mut Targets, var: Var, term: &Poly| {
            if flow.variables[var.index()].is_object {
                targets.add(Holder::Variable(var), targets.set_of(term));
            }
        };
        for step in &flow.steps {
            match &step.kind {
                StepKind::Memory(access, _) => {
                    self.follow_access(access, step.rule.update.iter().next().map(|(var, _)| var))
                }
                _ if step.leaves_a_pointer_unset() => {}
                _ if step.rule.locals > 0
                    && step.rule.guard.entails(&Formula::non_negative(&-&Poly::from(Var::local(0)))) =>
                {
                    for (var, _) in step.rule.update.iter().filter(|(var, _)| flow.variables[var.index()].is_object) {
                        self.add(Holder::Variable(var), [UNKNOWN].into());
                    }
                }
                _ => step.rule.update.iter().for_each(|(var, term)| copy(self, var, term)),
            }
        }
        for call in &flow.calls {
            let procedure = &flow.procedures[call.procedure];
            for (&parameter, argument) in procedure.parameters.iter().zip(&call.arguments) {
                copy(self, parameter, argument);
            }
            for (&result, &returned) in call.results.iter().zip(&procedure.results) {
                copy(self, result, &returned.into());
            }
        }
    }

    fn follow_access(&mut self, access: &Access, first_result: Option<Var>) {
        match (access, first_result) {
            (Access::Allocate { site, .. } | Access::Receive { site }, Some(result)) => {
                self.add(Holder::Variable(result), [*site].into())
            }
            (Access::Fill { address, image, .. }, _) => {
                for site in self.sites(&address.object) {
                    self.add_image(site, image);
                }
            }
            (Access::Load(address, shape), Some(result)) if shape.is_pointer() => {
                self.add(Holder::Variable(result), self.is_object.iter().map(|_| UNKNOWN).collect());
                for site in self.sites(&address.object) {
                    self.add(Holder::Variable(result), self.sets.get(&Holder::Site(site)).cloned().unwrap_or_default());
                }
            }
            (Access::Store(address, shape, values), _) if shape.is_pointer() && !values.is_empty() => {
                for site in self.sites(&address.object) {
                    self.add(Holder::Site(site), self.set_of(&values[0]));
                }
            }
            _ => {}
        }
    }
}
