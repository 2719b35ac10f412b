//! Sparse maps from variables to terms and to numbers.

use super::{Num, Poly, Var};
use rustc_hash::FxHashMap;

/// A simultaneous substitution. A variable that it does not list stays as it is.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Subst(Vec<(Var, Poly)>);

impl Subst {
    pub fn get(&self, var: Var) -> Option<&Poly> {
        self.0.binary_search_by_key(&var, |(v, _)| *v).ok().map(|i| &self.0[i].1)
    }

    pub fn image(&self, var: Var) -> Poly {
        self.get(var).cloned().unwrap_or_else(|| var.into())
    }

    pub fn iter(&self) -> impl Iterator<Item = (Var, &Poly)> {
        self.0.iter().map(|(v, term)| (*v, term))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn apply(&self, term: &Poly) -> Option<Poly> {
        term.substitute(&|v| self.get(v).cloned())
    }

    /// Rewrites each image.
    pub fn map(&self, image: &dyn Fn(&Poly) -> Option<Poly>) -> Option<Subst> {
        self.iter().map(|(v, term)| Some((v, image(term)?))).collect()
    }

    /// This substitution, and then one more variable replaced by a term.
    pub fn with(&self, var: Var, term: &Poly) -> Option<Subst> {
        let earlier = self.iter().map(|(v, old)| Some((v, old.replace(var, term)?)));
        earlier.chain([Some((var, term.clone()))]).collect()
    }
}

/// The first entry for a variable counts.
impl FromIterator<(Var, Poly)> for Subst {
    fn from_iter<I: IntoIterator<Item = (Var, Poly)>>(entries: I) -> Subst {
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.sort_by_key(|(v, _)| *v);
        entries.dedup_by_key(|(v, _)| *v);
        entries.retain(|(v, term)| term.as_var() != Some(*v));
        entries.shrink_to_fit();
        Subst(entries)
    }
}

/// Values for variables. One that has none is 0.
#[derive(Clone, Debug, Default)]
pub struct Model(FxHashMap<Var, Num>);

impl Model {
    pub fn get(&self, var: Var) -> Num {
        self.0.get(&var).cloned().unwrap_or(Num::ZERO)
    }

    pub fn set(&mut self, var: Var, value: Num) {
        self.0.insert(var, value);
    }

    pub fn eval(&self, term: &Poly) -> Option<Num> {
        term.eval(&|v| self.get(v))
    }

    pub fn iter(&self) -> impl Iterator<Item = (Var, &Num)> {
        self.0.iter().map(|(v, value)| (*v, value))
    }
}

impl FromIterator<(Var, Num)> for Model {
    fn from_iter<I: IntoIterator<Item = (Var, Num)>>(entries: I) -> Model {
        Model(entries.into_iter().collect())
    }
}
