//! Graph questions about any set of edges between locations.

use super::Location;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, DfsPostOrder, Walker};
use rustc_hash::FxBuildHasher;
use std::collections::BTreeSet;

type Graph = DiGraphMap<Location, (), FxBuildHasher>;

/// The strongly connected components that have a cycle, in the order of the control flow.
pub fn cyclic_components(edges: impl IntoIterator<Item = (Location, Location)>) -> Vec<BTreeSet<Location>> {
    let graph = Graph::from_edges(edges);
    let cyclic = |c: &Vec<Location>| c.len() > 1 || graph.contains_edge(c[0], c[0]);
    kosaraju_scc(&graph).into_iter().rev().filter(cyclic).map(BTreeSet::from_iter).collect()
}

/// The roots, and all that edges lead to from them.
pub fn reachable(
    edges: impl IntoIterator<Item = (Location, Location)>,
    roots: impl IntoIterator<Item = Location>,
) -> BTreeSet<Location> {
    let graph = Graph::from_edges(edges);
    let mut search = Dfs::empty(&graph);
    search.stack.extend(roots);
    search.iter(&graph).collect()
}

/// The reachable locations, with the head of each loop before its body.
pub fn reverse_postorder(edges: impl IntoIterator<Item = (Location, Location)>, start: Location) -> Vec<Location> {
    let graph = Graph::from_edges(edges);
    let mut order: Vec<_> = DfsPostOrder::new(&graph, start).iter(&graph).collect();
    order.reverse();
    order
}
