//! Graph questions about rules that are not the program's own, such as chained or refined ones.

use super::Location;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, DfsPostOrder, Reversed, Walker};
use rustc_hash::FxBuildHasher;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// Built once for a set of rules, and then asked as often as needed.
pub struct Graph(DiGraphMap<Location, (), FxBuildHasher>);

impl Graph {
    pub fn new(edges: impl IntoIterator<Item = (Location, Location)>) -> Graph {
        Graph(DiGraphMap::from_edges(edges))
    }

    pub fn location_count(&self) -> usize {
        self.0.node_count()
    }

    /// All strongly connected components, in the order of the control flow.
    pub fn components(&self) -> Vec<BTreeSet<Location>> {
        kosaraju_scc(&self.0).into_iter().rev().map(BTreeSet::from_iter).collect()
    }

    /// The strongly connected components that have a cycle, in the order of the control flow.
    pub fn cyclic_components(&self) -> Vec<BTreeSet<Location>> {
        let is_cyclic = |c: &Vec<Location>| c.len() > 1 || self.0.contains_edge(c[0], c[0]);
        kosaraju_scc(&self.0).into_iter().rev().filter(is_cyclic).map(BTreeSet::from_iter).collect()
    }

    /// For each location, the most edges between different components that a path from it can take.
    pub fn heights(&self) -> BTreeMap<Location, usize> {
        let mut heights = BTreeMap::new();
        for component in kosaraju_scc(&self.0) {
            let below =
                component.iter().flat_map(|&member| self.0.neighbors(member)).filter_map(|next| heights.get(&next));
            let height = below.max().map_or(0, |height| height + 1);
            heights.extend(component.into_iter().map(|member| (member, height)));
        }
        heights
    }

    /// The roots, and all that edges lead to from them.
    pub fn reachable_from(&self, roots: impl IntoIterator<Item = Location>) -> BTreeSet<Location> {
        let mut search = Dfs::empty(&self.0);
        search.stack.extend(roots);
        search.iter(&self.0).collect()
    }

    /// The ends, and all from which edges lead to one of them.
    pub fn leading_to(&self, ends: impl IntoIterator<Item = Location>) -> BTreeSet<Location> {
        let mut search = Dfs::empty(&self.0);
        search.stack.extend(ends);
        search.iter(Reversed(&self.0)).collect()
    }

    /// For each location from which edges lead to one of the ends, the fewest that do.
    pub fn distances_to(&self, ends: &BTreeSet<Location>) -> BTreeMap<Location, usize> {
        let mut distances: BTreeMap<Location, usize> = ends.iter().map(|&end| (end, 0)).collect();
        let mut pending: VecDeque<Location> = ends.iter().copied().collect();
        while let Some(location) = pending.pop_front() {
            let further = distances[&location] + 1;
            for before in self.0.neighbors_directed(location, petgraph::Incoming) {
                distances.entry(before).or_insert_with(|| {
                    pending.push_back(before);
                    further
                });
            }
        }
        distances
    }

    /// The targets of back edges. Each reachable cycle has one.
    pub fn loop_heads(&self, start: Location) -> BTreeSet<Location> {
        let position: BTreeMap<Location, usize> = self.reverse_postorder(start).into_iter().zip(0..).collect();
        let back_edges = self.0.all_edges().filter(|(source, target, ())| position.get(target) <= position.get(source));
        back_edges.map(|(_, target, ())| target).collect()
    }

    /// The reachable locations, with the head of each loop before its body.
    pub fn reverse_postorder(&self, start: Location) -> Vec<Location> {
        let mut order: Vec<_> = DfsPostOrder::new(&self.0, start).iter(&self.0).collect();
        order.reverse();
        order
    }
}
