//! Octagonal relations as matrices of bounds, and their composition.

use crate::kernel::arith::{Formula, Num, Poly, Var};

/// Bounds on `u - v`, where `u` and `v` range over some variables and their negations.
/// Node `2*i` is the `i`-th variable, and node `2*i + 1` its negation.
#[derive(Clone)]
pub struct Octagon {
    nodes: usize,
    bounds: Vec<Option<Num>>,
}

impl Octagon {
    fn unconstrained(variables: usize) -> Octagon {
        Octagon { nodes: 2 * variables, bounds: vec![None; 4 * variables * variables] }
    }

    /// `None` unless the formula is a conjunction of atoms `±u ± v <= c` over the variables.
    pub fn of(formula: &Formula, vars: &[Var]) -> Option<Octagon> {
        let mut octagon = Octagon::unconstrained(vars.len());
        for clause in formula.clauses() {
            let excess = -&clause.as_atom().filter(|atom| atom.is_inequality())?.slack();
            let node = |(m, c): &(crate::kernel::arith::Monomial, Num)| {
                Some(
                    2 * vars.iter().position(|&v| m.as_var() == Some(v)).filter(|_| c.abs().is_one())?
                        + usize::from(c.is_negative()),
                )
            };
            let bound = -&excess.constant_part();
            match excess.variable_terms().iter().map(node).collect::<Option<Vec<_>>>()?[..] {
                [u] => octagon.restrict(u, u ^ 1, &bound + &bound),
                [u, v] => {
                    octagon.restrict(u, v ^ 1, bound.clone());
                    octagon.restrict(v, u ^ 1, bound);
                }
                _ => return None,
            }
        }
        Some(octagon)
    }

    pub fn bound(&self, u: usize, v: usize) -> Option<&Num> {
        self.bounds[u * self.nodes + v].as_ref()
    }

    fn restrict(&mut self, u: usize, v: usize, bound: Num) {
        if self.bound(u, v).is_none_or(|old| bound < *old) {
            self.bounds[u * self.nodes + v] = Some(bound);
        }
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let nodes = self.nodes;
        (0..nodes).flat_map(move |u| (0..nodes).map(move |v| (u, v)))
    }

    /// One of each two entries that say the same, with the term that it bounds.
    pub fn entries(&self, vars: &[Var]) -> Vec<((usize, usize), Poly)> {
        let term = |node: usize| Poly::from(vars[node / 2]).scale(&Num::from(1 - 2 * (node as i64 % 2)));
        self.pairs().filter(|&(u, v)| u != v && u <= v ^ 1).map(|(u, v)| ((u, v), &term(u) - &term(v))).collect()
    }

    /// Shortest paths, with the bounds on single variables rounded as integers allow. `None` if there is no solution.
    /// Sums of two such bounds are left implicit: they would only hide the rates of the other entries.
    pub fn closed(mut self) -> Option<Octagon> {
        for via in 0..self.nodes {
            for (u, v) in self.pairs() {
                if let (Some(a), Some(b)) = (self.bound(u, via), self.bound(via, v)) {
                    self.restrict(u, v, a + b);
                }
            }
        }
        for u in 0..self.nodes {
            if let Some(twice) = self.bound(u, u ^ 1) {
                self.restrict(u, u ^ 1, twice - &twice.modulo(&2.into()));
            }
        }
        let is_empty = |u: usize| {
            let around = self.bound(u, u ^ 1).zip(self.bound(u ^ 1, u)).map(|(a, b)| a + b);
            self.bound(u, u).into_iter().chain(&around).any(Num::is_negative)
        };
        (!(0..self.nodes).any(is_empty)).then_some(self)
    }

    /// For relations whose first half of variables is the state before and whose second half the state after.
    pub fn then(&self, next: &Octagon) -> Option<Octagon> {
        let half = self.nodes / 2;
        let mut joint = Octagon::unconstrained(3 * half / 2);
        for (part, offset) in [(self, 0), (next, half)] {
            for (u, v) in part.pairs() {
                if let Some(bound) = part.bound(u, v) {
                    joint.restrict(u + offset, v + offset, bound.clone());
                }
            }
        }
        let joint = joint.closed()?;
        let outer = |node: usize| if node < half { node } else { node + half };
        Some(Octagon {
            nodes: self.nodes,
            bounds: self.pairs().map(|(u, v)| joint.bound(outer(u), outer(v)).cloned()).collect(),
        })
    }
}
