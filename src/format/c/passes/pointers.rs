//! Guesses which sites each pointer can point to, by Andersen's analysis.
//!
//! Nothing rests on the guess being complete: an access to an object that it misses counts as undefined behaviour.

use crate::arith::{Poly, Var};
use crate::format::c::flow::{Access, Flow, Kind};
use crate::format::c::image::Image;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// Each round is a pass over the steps. What has not settled by then may point anywhere.
const MAX_ROUNDS: usize = 12;
/// Each target is a case of each access through the pointer.
const MAX_TARGETS: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Variable(Var),
    /// The pointers that are stored in the objects of a site.
    Site(usize),
}

pub struct Targets {
    sets: FxHashMap<Holder, BTreeSet<usize>>,
    site_count: usize,
}

impl Targets {
    pub fn of(flow: &Flow) -> Targets {
        let mut targets = Targets { sets: FxHashMap::default(), site_count: flow.sites.len() };
        for (site, image) in
            flow.sites.iter().enumerate().filter_map(|(index, site)| Some((index, site.contents.as_ref()?)))
        {
            targets.add_image(site, image);
        }
        for _ in 0..MAX_ROUNDS {
            let before = targets.total();
            targets.follow_all(flow);
            if targets.total() == before {
                break;
            }
        }
        targets
    }

    /// The sites of the object part of a pointer.
    pub fn sites(&self, object: &Poly) -> BTreeSet<usize> {
        if let Some(number) = object.as_constant().and_then(|number| usize::try_from(number.to_i64()?).ok()) {
            return number.checked_sub(1).filter(|site| *site < self.site_count).into_iter().collect();
        }
        object.as_var().and_then(|var| self.sets.get(&Holder::Variable(var))).cloned().unwrap_or_default()
    }

    fn total(&self) -> usize {
        self.sets.values().map(BTreeSet::len).sum()
    }

    fn add(&mut self, holder: Holder, sites: BTreeSet<usize>) {
        let known = self.sets.entry(holder).or_default();
        let room = MAX_TARGETS.saturating_sub(known.len());
        known.extend((&sites - known).into_iter().take(room));
    }

    fn add_image(&mut self, site: usize, image: &Image) {
        for pointer in image.pointers.values() {
            self.add(Holder::Site(site), self.sites(&pointer.object));
        }
    }

    fn follow_all(&mut self, flow: &Flow) {
        let copy = |targets: &mut Targets, var: Var, term: &Poly| {
            if flow.variables[var.index()].is_object {
                targets.add(Holder::Variable(var), targets.sites(term));
            }
        };
        for step in &flow.steps {
            match &step.kind {
                Kind::Memory(access) => self.follow_access(access, step.rule.update.iter().next().map(|(var, _)| var)),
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
            (Access::Allocate { site, .. }, Some(result)) => self.add(Holder::Variable(result), [*site].into()),
            (Access::Fill { address, image, .. }, _) => {
                for site in self.sites(&address.object) {
                    self.add_image(site, image);
                }
            }
            (Access::Load(address, shape), Some(result)) if shape.is_pointer() => {
                for site in self.sites(&address.object) {
                    self.add(Holder::Variable(result), self.sets.get(&Holder::Site(site)).cloned().unwrap_or_default());
                }
            }
            (Access::Store(address, shape, values), _) if shape.is_pointer() && !values.is_empty() => {
                for site in self.sites(&address.object) {
                    self.add(Holder::Site(site), self.sites(&values[0]));
                }
            }
            _ => {}
        }
    }
}
