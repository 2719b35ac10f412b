//! Affine lattices, which stand for equations and congruences (Granger, "Static Analysis of Linear Congruence
//! Equalities among Variables of a Program").
//!
//! A lattice is a point plus the integer combinations of some steps. As in a cone, the first coordinate is the
//! constant 1, so an affine form is a vector.

use super::cone::{Vector, dot, unit};
use crate::kernel::arith::{Formula, Num, Poly, Relation};

#[derive(Clone, PartialEq)]
pub struct Lattice {
    point: Vector,
    steps: Vec<Vector>,
}

fn minus_multiple(vector: &[Num], factor: &Num, other: &[Num]) -> Vector {
    vector.iter().zip(other).map(|(v, o)| v - &(factor * o)).collect()
}

/// Combines the steps as in Euclid's algorithm until just one changes the form, and takes that one out.
fn take_pivot(steps: &mut Vec<Vector>, form: &[Num]) -> Option<Vector> {
    let (mut crossing, parallel): (Vec<_>, Vec<_>) = steps.drain(..).partition(|step| !dot(step, form).is_zero());
    *steps = parallel;
    let mut pivot = crossing.pop()?;
    for mut other in crossing {
        while !dot(&other, form).is_zero() {
            let rest = minus_multiple(&pivot, &(&dot(&pivot, form) / &dot(&other, form)).floor(), &other);
            pivot = std::mem::replace(&mut other, rest);
        }
        steps.push(other);
    }
    Some(if dot(&pivot, form).is_negative() { pivot.iter().map(|entry| -entry).collect() } else { pivot })
}

impl Lattice {
    pub fn all_integers(dimension: usize) -> Lattice {
        Lattice { point: unit(dimension, 0), steps: (1..dimension).map(|axis| unit(dimension, axis)).collect() }
    }

    /// The points at which the form is 0. `None` if there are none.
    pub fn on(mut self, form: &[Num]) -> Option<Lattice> {
        let value = dot(&self.point, form);
        let Some(pivot) = take_pivot(&mut self.steps, form) else { return value.is_zero().then_some(self) };
        let times = &value / &dot(&pivot, form);
        times.is_integer().then(|| Lattice { point: minus_multiple(&self.point, &times, &pivot), steps: self.steps })
    }

    /// An inequality with integer entries, moved up to the nearest points of the lattice that satisfy it.
    pub fn tightened(&self, mut form: Vector) -> Vector {
        let stride = self.steps.iter().fold(Num::ZERO, |gcd, step| gcd.gcd(&dot(step, &form)));
        if stride > Num::ONE {
            form[0] = &form[0] - &dot(&self.point, &form).modulo(&stride);
        }
        form
    }

    /// The values of some forms, of which the first is the constant.
    pub fn image(&self, forms: &[Vector]) -> Lattice {
        let map = |vector: &Vector| forms.iter().map(|form| dot(vector, form)).collect();
        Lattice { point: map(&self.point), steps: self.steps.iter().map(map).collect() }
    }

    /// The least lattice that holds both, in Hermite's normal form. So it equals the first if that holds the second.
    pub fn join(&self, other: &Lattice) -> Lattice {
        let difference = minus_multiple(&other.point, &Num::ONE, &self.point);
        let mut rest = [&self.steps[..], &other.steps, &[difference]].concat();
        let mut joined = Lattice { point: self.point.clone(), steps: Vec::new() };
        for axis in 1..self.point.len() {
            let Some(pivot) = take_pivot(&mut rest, &unit(self.point.len(), axis)) else { continue };
            for vector in joined.steps.iter_mut().chain([&mut joined.point]) {
                *vector = minus_multiple(vector, &(&vector[axis] / &pivot[axis]).floor(), &pivot);
            }
            joined.steps.push(pivot);
        }
        joined
    }

    /// The congruences and equations of a lattice in normal form, whose coordinates stand for these terms.
    pub fn formula(&self, terms: &[Poly]) -> Formula {
        let mut rest: Vec<Poly> = terms.iter().zip(&self.point).map(|(term, at)| term - &at.clone().into()).collect();
        let mut parts = Vec::new();
        for step in &self.steps {
            let Some(axis) = step.iter().position(|entry| !entry.is_zero()) else { continue };
            // How many times the step is taken must be an integer.
            let times = rest[axis].divide(&step[axis]);
            let modulus = times.denominator();
            if let Some(remainder) = times.scale(&modulus).modulo(&modulus) {
                parts.push(Formula::compare(&remainder, Relation::Eq));
            }
            rest = rest.iter().zip(step).map(|(term, entry)| term - &times.scale(entry)).collect();
        }
        Formula::all(parts.into_iter().chain(rest.iter().map(|term| Formula::compare(term, Relation::Eq))))
    }
}
