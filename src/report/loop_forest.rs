//! The loops of a program as a person sees them: its components, and inside each those that avoid its head.

use crate::kernel::its::{Graph, Its, Location, RuleId};
use std::collections::{BTreeMap, BTreeSet};

/// Loops that lie deeper count as a part of the one around them.
const MAX_DEPTH: usize = 200;

pub struct ProgramLoop {
    pub head: Location,
    depth: usize,
    /// The positions of its rules, without those of the loops inside it.
    pub rules: BTreeSet<RuleId>,
}

pub struct LoopForest {
    /// In the order of the control flow, each before those inside it.
    pub loops: Vec<ProgramLoop>,
    innermost: BTreeMap<RuleId, usize>,
}

impl LoopForest {
    pub fn of(program: &Its) -> LoopForest {
        let edges: Vec<_> = program.transitions().map(|transition| transition.possible.edge()).collect();
        let order = Graph::new(edges.iter().copied()).reverse_postorder(program.start());
        let position: BTreeMap<Location, usize> = order.into_iter().zip(0..).collect();
        let mut forest = LoopForest { loops: Vec::new(), innermost: BTreeMap::new() };
        // The cycle of undefined behaviour is no loop of the user's.
        let undefined = &program.undefined;
        let own = program.rule_ids().filter(|&rule| !undefined.contains(&edges[rule.0].0));
        let mut pending = cycles_among(own.collect(), &edges, None);
        while let Some((rules, parent)) = pending.pop() {
            let sources = rules.iter().map(|&rule| edges[rule.0].0);
            let Some(head) = sources.min_by_key(|source| position.get(source).copied().unwrap_or(usize::MAX)) else {
                continue;
            };
            let index = forest.loops.len();
            let depth = parent.map_or(0, |parent| forest.loops[parent].depth + 1);
            forest.innermost.extend(rules.iter().map(|&rule| (rule, index)));
            forest.loops.push(ProgramLoop { head, depth, rules: BTreeSet::new() });
            if depth < MAX_DEPTH {
                let forward = rules.into_iter().filter(|&rule| edges[rule.0].1 != head).collect();
                pending.extend(cycles_among(forward, &edges, Some(index)));
            }
        }
        for (&rule, &index) in &forest.innermost {
            forest.loops[index].rules.insert(rule);
        }
        forest
    }

    /// For each location on a cycle, the innermost loop that it is in.
    pub fn innermost_at(&self, program: &Its) -> BTreeMap<Location, usize> {
        let mut found = BTreeMap::new();
        // Inner loops come later, and take over.
        for (index, own) in self.loops.iter().enumerate() {
            let sources = own.rules.iter().filter_map(|&rule| Some(program.transition(rule)?.possible.source));
            found.extend(sources.map(|source| (source, index)));
        }
        found
    }

    /// The innermost loop that a rule belongs to.
    pub fn loop_of_rule(&self, rule: RuleId) -> Option<usize> {
        self.innermost.get(&rule).copied()
    }

    /// The outermost of the loops that some rules belong to.
    pub fn loop_of<'a>(&self, rules: impl IntoIterator<Item = &'a RuleId>) -> Option<usize> {
        rules
            .into_iter()
            .filter_map(|rule| self.innermost.get(rule).copied())
            .min_by_key(|&index| self.loops[index].depth)
    }
}

/// The rules of each cyclic component, the first component last.
fn cycles_among(
    rules: Vec<RuleId>,
    edges: &[(Location, Location)],
    parent: Option<usize>,
) -> Vec<(Vec<RuleId>, Option<usize>)> {
    let components = Graph::new(rules.iter().map(|&rule| edges[rule.0])).cyclic_components();
    let mut component_of = BTreeMap::new();
    for (index, component) in components.iter().enumerate() {
        component_of.extend(component.iter().map(|&location| (location, index)));
    }
    let mut found = vec![(Vec::new(), parent); components.len()];
    for rule in rules {
        let (source, target) = edges[rule.0];
        if let Some(index) = component_of.get(&source)
            && component_of.get(&target) == Some(index)
        {
            found[*index].0.push(rule);
        }
    }
    found.reverse();
    found
}
