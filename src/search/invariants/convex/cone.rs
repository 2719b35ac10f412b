//! Polyhedral cones, and the double description method (Motzkin, Chernikova) that turns constraints into generators.
//!
//! It starts from the whole space and cuts by one constraint after another. If a line crosses the constraint, the
//! other generators slide along it until they lie on the constraint. Otherwise the rays on the wrong side go, and each
//! of them is combined with its neighbours on the right side. By duality, the same method turns generators into
//! constraints.

use crate::kernel::arith::Num;
use crate::search::smt::{Solver, Work};
use fixedbitset::FixedBitSet;

/// A cut takes time cubic in the rays. A constraint that makes more is left out.
const MAX_RAYS: usize = 160;

pub type Vector = Vec<Num>;

/// As generators, the sums of any multiples of the lines and of positive multiples of the rays. As constraints, the
/// lines are equations and the rays inequalities.
#[derive(Clone, Default)]
pub struct Cone {
    pub lines: Vec<Vector>,
    pub rays: Vec<Vector>,
}

pub struct Dual {
    pub cone: Cone,
    /// False if a constraint was left out because it made too many rays, so that the cone is too large.
    pub is_exact: bool,
}

#[derive(Clone)]
struct Ray {
    vector: Vector,
    /// The constraints that it lies on.
    touches: FixedBitSet,
}

pub fn dot(left: &[Num], right: &[Num]) -> Num {
    let products = left.iter().zip(right).filter(|(a, b)| !a.is_zero() && !b.is_zero());
    products.fold(Num::ZERO, |sum, (a, b)| &sum + &(a * b))
}

pub fn unit(dimension: usize, axis: usize) -> Vector {
    (0..dimension).map(|index| if index == axis { Num::ONE } else { Num::ZERO }).collect()
}

/// The positive multiple whose entries are coprime integers.
pub fn primitive(vector: Vector) -> Vector {
    let denominator =
        vector.iter().filter(|entry| !entry.is_integer()).fold(Num::ONE, |lcm, e| lcm.lcm(&e.denominator()));
    let divisor = vector.iter().filter(|entry| !entry.is_zero()).fold(Num::ZERO, |gcd, e| gcd.gcd(&(e * &denominator)));
    if divisor.is_zero() || divisor == denominator {
        return vector;
    }
    let factor = &denominator / &divisor;
    vector.iter().map(|entry| entry * &factor).collect()
}

/// `vector`, moved along `pivot` onto a constraint. The weights are their products with it, and the pivot's is positive.
fn cancel(vector: &[Num], weight: &Num, pivot: &[Num], pivot_weight: &Num) -> Vector {
    primitive(vector.iter().zip(pivot).map(|(v, p)| &(v * pivot_weight) - &(p * weight)).collect())
}

impl Cone {
    pub fn extend(&mut self, other: &Cone) {
        self.lines.extend_from_slice(&other.lines);
        self.rays.extend_from_slice(&other.rays);
    }

    /// Whether all of these generators satisfy an inequality.
    pub fn satisfies(&self, inequality: &[Num]) -> bool {
        self.lines.iter().all(|line| dot(line, inequality).is_zero())
            && self.rays.iter().all(|ray| !dot(ray, inequality).is_negative())
    }

    /// Whether all of these generators satisfy an equation.
    pub fn lies_on(&self, equation: &[Num]) -> bool {
        self.lines.iter().chain(&self.rays).all(|generator| dot(generator, equation).is_zero())
    }

    /// The other description, without redundancy.
    pub fn dual(&self, dimension: usize, solver: &mut Solver) -> Dual {
        let count = self.lines.len() + self.rays.len();
        let mut lines: Vec<Vector> = (0..dimension).map(|axis| unit(dimension, axis)).collect();
        let mut rays: Vec<Ray> = Vec::new();
        let mut applied = FixedBitSet::with_capacity(count);
        let mut is_exact = true;
        for (index, constraint) in self.lines.iter().chain(&self.rays).enumerate() {
            let is_equation = index < self.lines.len();
            solver.charge(Work::Unit, dimension * (lines.len() + rays.len()));
            if let Some(pivot) = slide(&mut lines, &mut rays, constraint, index) {
                if !is_equation {
                    rays.push(Ray { vector: pivot, touches: applied.clone() });
                }
            } else if let Some(cut) = cut(&rays, constraint, index, dimension - lines.len(), solver) {
                rays = cut;
                rays.retain(|ray| !is_equation || ray.touches.contains(index));
            } else {
                is_exact = false;
                continue;
            }
            applied.insert(index);
        }
        Dual { cone: Cone { lines, rays: rays.into_iter().map(|ray| ray.vector).collect() }, is_exact }
    }
}

/// If a line crosses the constraint, takes it out and returns its right half.
fn slide(lines: &mut Vec<Vector>, rays: &mut [Ray], constraint: &[Num], index: usize) -> Option<Vector> {
    let mut pivot = lines.remove(lines.iter().rposition(|line| !dot(line, constraint).is_zero())?);
    if dot(&pivot, constraint).is_negative() {
        pivot = pivot.iter().map(|entry| -entry).collect();
    }
    let pivot_weight = dot(&pivot, constraint);
    for ray in rays.iter_mut() {
        ray.touches.insert(index);
    }
    for vector in lines.iter_mut().chain(rays.iter_mut().map(|ray| &mut ray.vector)) {
        let weight = dot(vector, constraint);
        if !weight.is_zero() {
            *vector = cancel(vector, &weight, &pivot, &pivot_weight);
        }
    }
    Some(pivot)
}

/// The rays of the part that satisfies an inequality. `None` if there are too many.
fn cut(rays: &[Ray], constraint: &[Num], index: usize, rank: usize, solver: &mut Solver) -> Option<Vec<Ray>> {
    let weights: Vec<Num> = rays.iter().map(|ray| dot(&ray.vector, constraint)).collect();
    let mut kept = Vec::new();
    for (ray, weight) in rays.iter().zip(&weights).filter(|(_, weight)| !weight.is_negative()) {
        let mut ray = ray.clone();
        ray.touches.set(index, weight.is_zero());
        kept.push(ray);
    }
    for outside in (0..rays.len()).filter(|&i| weights[i].is_negative()) {
        solver.charge(Work::Unit, rays.len());
        for inside in (0..rays.len()).filter(|&i| weights[i].is_positive()) {
            if rays[outside].touches.intersection_count(&rays[inside].touches) + 2 < rank {
                continue;
            }
            let mut touches = &rays[outside].touches & &rays[inside].touches;
            solver.charge(Work::Unit, rays.len() / 4 + constraint.len());
            let is_between = |i: usize| i != outside && i != inside && touches.is_subset(&rays[i].touches);
            if !(0..rays.len()).any(is_between) {
                touches.insert(index);
                let vector = cancel(&rays[outside].vector, &weights[outside], &rays[inside].vector, &weights[inside]);
                kept.push(Ray { vector, touches });
            }
        }
        if kept.len() > MAX_RAYS {
            return None;
        }
    }
    Some(kept)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::solver;

    #[test]
    fn both_descriptions_agree_on_random_cones() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut vector = || (0..4).map(|_| Num::from(rng.i64(-2..=2))).collect::<Vector>();
        for round in 0..100 {
            let given = Cone {
                lines: (0..round % 2).map(|_| vector()).collect(),
                rays: (0..round % 7).map(|_| vector()).collect(),
            };
            let again = given.dual(4, &mut solver()).cone.dual(4, &mut solver()).cone;
            for _ in 0..40 {
                let point = vector();
                assert_eq!(given.satisfies(&point), again.satisfies(&point));
            }
        }
    }
}
