//! A set of states as a convex polyhedron and a lattice, over a list of variables.

use super::cone::{Cone, Vector, dot, primitive, unit};
use super::lattice::Lattice;
use crate::kernel::arith::{Atom, Formula, Monomial, Num, Poly, Relation, Subst, Var};
use crate::search::smt::{Solver, Work};
use std::collections::BTreeMap;

/// A constraint with a longer coefficient is an artefact of a hull far more often than a fact of the program.
const MAX_COEFFICIENT_BITS: u64 = 14;
/// Each is a cut in every image, so only the simplest are kept.
const MAX_CONSTRAINTS: usize = 60;

/// Coordinates for the constant 1 and for some monomials, each of which counts as a variable of its own.
pub struct Space {
    axes: BTreeMap<Monomial, usize>,
    terms: Vec<Poly>,
}

impl Space {
    pub fn of<'a>(terms: impl IntoIterator<Item = &'a Poly>) -> Space {
        let mut space = Space { axes: BTreeMap::new(), terms: vec![Poly::int(1)] };
        for (monomial, _) in terms.into_iter().flat_map(Poly::variable_terms) {
            if !space.axes.contains_key(monomial) {
                space.axes.insert(monomial.clone(), space.terms.len());
                space.terms.push(Poly::term(monomial.clone(), Num::ONE));
            }
        }
        space
    }

    pub fn of_variables(vars: impl Iterator<Item = Var>) -> Space {
        Space::of(&vars.map(Poly::from).collect::<Vec<_>>())
    }

    fn dimension(&self) -> usize {
        self.terms.len()
    }

    /// `None` if the term has other monomials.
    pub fn form(&self, term: &Poly) -> Option<Vector> {
        let mut form = vec![Num::ZERO; self.dimension()];
        form[0] = term.constant_part();
        for (monomial, coefficient) in term.variable_terms() {
            form[*self.axes.get(monomial)?] = coefficient.clone();
        }
        Some(form)
    }

    pub fn inequalities(&self) -> impl Iterator<Item = Vector> {
        let axes = (1..self.dimension()).map(|axis| unit(self.dimension(), axis));
        axes.flat_map(|axis| [axis.iter().map(|entry| -entry).collect(), axis])
    }

    fn compare(&self, form: &[Num], relation: Relation) -> Formula {
        let summands = self.terms.iter().zip(form).filter(|(_, c)| !c.is_zero()).map(|(term, c)| term.scale(c));
        Formula::compare(&Poly::sum(summands), relation)
    }
}

/// Some states, by what generates them.
pub struct Image {
    generators: Cone,
    lattice: Lattice,
}

impl Image {
    /// The states after an update from those that satisfy the atoms of a premise. `None` if there are none.
    pub fn of(premise: &Formula, update: &Subst, target: &Space, solver: &mut Solver) -> Option<Image> {
        if premise.is_false() {
            return None;
        }
        // A term that is too large has any value.
        let unknown = |axis: usize| Poly::from(Var::post(axis));
        let new_value = |(axis, term): (usize, &Poly)| update.apply(term).unwrap_or_else(|| unknown(axis));
        let values: Vec<Poly> = target.terms.iter().enumerate().map(new_value).collect();
        let mut atoms: Vec<&Atom> = premise.atoms().filter(|atom| atom.relation() != Relation::Ne).collect();
        atoms.sort_by_key(|atom| atom.is_inequality());
        let space = Space::of(atoms.iter().map(|atom| atom.term()).chain(&values));
        solver.charge(Work::Direction, space.dimension() * (atoms.len() + values.len()));

        let mut lattice = Lattice::all_integers(space.dimension());
        let mut constraints = Cone { lines: Vec::new(), rays: vec![unit(space.dimension(), 0)] };
        for atom in atoms {
            let Some(form) = space.form(&atom.slack()) else { continue };
            if atom.is_inequality() {
                constraints.rays.push(lattice.tightened(form));
            } else {
                lattice = lattice.on(&form)?;
                constraints.lines.push(form);
            }
        }
        let Cone { lines, rays } = constraints.dual(space.dimension(), solver).cone;
        if !rays.iter().any(|ray| ray[0].is_positive()) {
            return None;
        }
        let forms: Vec<Vector> = values.iter().filter_map(|value| space.form(value)).collect();
        let map = |generators: Vec<Vector>| {
            let images = generators.iter().map(|g| primitive(forms.iter().map(|form| dot(g, form)).collect()));
            let mut images: Vec<Vector> = images.filter(|image| image.iter().any(|entry| !entry.is_zero())).collect();
            images.sort();
            images.dedup();
            images
        };
        Some(Image { generators: Cone { lines: map(lines), rays: map(rays) }, lattice: lattice.image(&forms) })
    }

    /// The same states, with the equations that their inequalities imply known to the lattice.
    pub fn with_implied_equations(self, space: &Space, solver: &mut Solver) -> Option<Image> {
        let dual = self.generators.dual(space.dimension(), solver);
        let mut lattice = self.lattice;
        for equation in dual.cone.lines.iter().filter(|_| dual.is_exact) {
            lattice = lattice.on(equation)?;
        }
        Some(Image { generators: self.generators, lattice })
    }
}

#[derive(Clone)]
pub struct Region {
    constraints: Cone,
    generators: Cone,
    /// In normal form.
    lattice: Lattice,
}

impl Region {
    pub fn of(image: &Image, space: &Space, solver: &mut Solver) -> Region {
        Region::hull(&image.generators, image.lattice.join(&image.lattice), space, solver)
    }

    fn hull(generators: &Cone, lattice: Lattice, space: &Space, solver: &mut Solver) -> Region {
        let Cone { lines, mut rays } = generators.dual(space.dimension(), solver).cone;
        // A hull that has left out generators has constraints that do not hold.
        rays.retain(|ray| {
            ray[1..].iter().all(|entry| entry.bits() <= MAX_COEFFICIENT_BITS) && generators.satisfies(ray)
        });
        let lines = lines.into_iter().filter(|line| generators.lies_on(line)).collect();
        Region::within(Cone { lines, rays }, lattice, space, solver)
    }

    fn within(mut constraints: Cone, lattice: Lattice, space: &Space, solver: &mut Solver) -> Region {
        constraints.rays.sort_by_cached_key(|ray| ray[1..].iter().map(|entry| entry.abs().bits()).sum::<u64>());
        constraints.rays.truncate(MAX_CONSTRAINTS);
        let positive = unit(space.dimension(), 0);
        constraints.rays.retain(|ray| *ray != positive);
        constraints.rays.insert(0, positive);
        let generators = constraints.dual(space.dimension(), solver).cone;
        Region { constraints, generators, lattice }
    }

    pub fn holds_the_hull_of(&self, image: &Image) -> bool {
        self.constraints.lines.iter().all(|equation| image.generators.lies_on(equation))
            && self.constraints.rays.iter().all(|inequality| image.generators.satisfies(inequality))
    }

    /// Takes in the lattice of an image, and returns whether that changed anything.
    pub fn join_lattice(&mut self, image: &Image) -> bool {
        let joined = self.lattice.join(&image.lattice);
        std::mem::replace(&mut self.lattice, joined) != self.lattice
    }

    pub fn join(&self, image: &Image, space: &Space, solver: &mut Solver) -> Region {
        let mut generators = self.generators.clone();
        generators.extend(&image.generators);
        Region::hull(&generators, self.lattice.clone(), space, solver)
    }

    /// Keeps the constraints that the image satisfies, and the thresholds that both do. While the dimension grows,
    /// it is the hull instead.
    pub fn widen(&self, image: &Image, thresholds: &[Vector], space: &Space, solver: &mut Solver) -> Region {
        if !self.constraints.lines.iter().all(|equation| image.generators.lies_on(equation)) {
            return self.join(image, space, solver);
        }
        let mut constraints = self.constraints.clone();
        constraints.rays.extend(thresholds.iter().filter(|threshold| self.generators.satisfies(threshold)).cloned());
        constraints.rays.retain(|inequality| image.generators.satisfies(inequality));
        constraints.rays.sort();
        constraints.rays.dedup();
        Region::within(constraints, self.lattice.clone(), space, solver)
    }

    pub fn inequalities(&self, space: &Space) -> Formula {
        let equations = self.constraints.lines.iter().map(|line| space.compare(line, Relation::Eq));
        Formula::all(equations.chain(self.constraints.rays.iter().map(|ray| space.compare(ray, Relation::Ge))))
    }

    pub fn congruences(&self, space: &Space) -> Formula {
        let all = self.lattice.formula(&space.terms);
        Formula::all(all.conjuncts().iter().filter(|conjunct| !conjunct.is_linear()).cloned())
    }
}
