//! The affine hull of some states, as the equations that they all satisfy (Karr).

use crate::kernel::arith::{Formula, Model, Num, Poly, Relation, Var};

#[derive(Clone)]
pub struct AffineHull {
    /// Each term is 0. Without a state, the first is 1.
    pub equations: Vec<Poly>,
}

impl AffineHull {
    pub fn empty(numbers: &[Var]) -> AffineHull {
        AffineHull { equations: [Poly::int(1)].into_iter().chain(numbers.iter().copied().map(Poly::from)).collect() }
    }

    /// The shortest equation that the state breaks goes, and mends the others that it breaks.
    ///
    /// With `x = 0` and `y = 5`, the state `x = 1, y = 7` leaves `y - 5 = 2*x`.
    pub fn add(&mut self, state: &Model) -> Option<()> {
        let mut errors = self.equations.iter().map(|term| state.eval(term)).collect::<Option<Vec<Num>>>()?;
        let broken = (0..errors.len()).filter(|&index| !errors[index].is_zero());
        let Some(pivot) = broken.min_by_key(|&index| self.equations[index].variable_terms().len()) else {
            return Some(());
        };
        let gone = self.equations.remove(pivot);
        let error_of_gone = errors.remove(pivot);
        for (term, error) in self.equations.iter_mut().zip(errors).filter(|(_, error)| !error.is_zero()) {
            let mended = &term.scale(&error_of_gone) - &gone.scale(&error);
            *term = Formula::compare(&mended, Relation::Eq).as_atom()?.slack();
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::term;

    #[test]
    fn points_on_a_line_leave_its_equation() {
        let mut hull = AffineHull::empty(&[Var::state(0), Var::state(1)]);
        let mut add = |x: i64, y: i64| {
            let mut state = Model::default();
            state.set(Var::state(0), x.into());
            state.set(Var::state(1), y.into());
            hull.add(&state).unwrap();
            hull.equations.clone()
        };
        assert_eq!(add(0, 5).len(), 2);
        assert_eq!(add(1, 7), [term("2*x0 - x1 + 5")]);
        assert_eq!(add(-3, -1), [term("2*x0 - x1 + 5")]);
        assert!(add(1, 1).is_empty());
    }
}
