//! Polynomials with rational coefficients over factors that are always integers.
//!
//! A factor may be a [`Function`], whose arguments are polynomials again.

mod function;

pub use function::{Function, FunctionKind};

use super::{MAX_BITS, Num, Var};
use smallvec::{SmallVec, smallvec};
use std::collections::BTreeSet;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

/// No product or power expands to more terms than this.
pub const MAX_TERMS: usize = 100_000;
/// A search substitutes all the time, so it gives up on a large product much sooner than a reader of input does.
const MAX_SUBSTITUTED_TERMS: usize = 2_000;
/// No product or power has a higher degree than this.
pub const MAX_DEGREE: u32 = 10_000;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Factor {
    Var(Var),
    Function(Arc<Function>),
}

/// Distinct factors in order, each with a positive exponent.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Monomial(SmallVec<[(Factor, u32); 1]>);

impl Monomial {
    pub fn power(factor: Factor, exponent: u32) -> Monomial {
        if exponent == 0 { Monomial::default() } else { Monomial(smallvec![(factor, exponent)]) }
    }

    pub fn factors(&self) -> &[(Factor, u32)] {
        &self.0
    }

    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    pub fn as_var(&self) -> Option<Var> {
        if let [(Factor::Var(v), 1)] = self.0[..] { Some(v) } else { None }
    }

    pub fn as_function(&self) -> Option<&Arc<Function>> {
        if let [(Factor::Function(f), 1)] = &self.0[..] { Some(f) } else { None }
    }

    pub fn degree(&self) -> u32 {
        self.0.iter().map(|(_, e)| e).sum()
    }

    pub fn any_var(&self, test: &mut dyn FnMut(Var) -> bool) -> bool {
        self.0.iter().any(|(factor, _)| match factor {
            Factor::Var(v) => test(*v),
            Factor::Function(f) => f.args().iter().any(|arg| arg.any_var(test)),
        })
    }

    pub fn times(&self, other: &Monomial) -> Monomial {
        let mut product = self.0.clone();
        for (factor, exponent) in &other.0 {
            match product.binary_search_by(|(f, _)| f.cmp(factor)) {
                Ok(i) => product[i].1 += exponent,
                Err(i) => product.insert(i, (factor.clone(), *exponent)),
            }
        }
        Monomial(product)
    }

    pub fn eval(&self, value: &dyn Fn(Var) -> Num) -> Option<Num> {
        self.0.iter().try_fold(Num::ONE, |product, (factor, exponent)| {
            let base = match factor {
                Factor::Var(v) => value(*v),
                Factor::Function(f) => f.eval(value)?,
            };
            let power = base.pow((*exponent).into())?;
            (product.is_one() || product.bits() + power.bits() <= MAX_BITS).then(|| &product * &power)
        })
    }
}

/// A sum of distinct monomials in order, the constant first. Clones share their terms.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Poly(Arc<[(Monomial, Num)]>);

impl Poly {
    pub fn from_terms(mut terms: Vec<(Monomial, Num)>) -> Poly {
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 = &kept.1 + &next.1;
            }
            same
        });
        terms.retain(|(_, c)| !c.is_zero());
        Poly(terms.into())
    }

    pub fn sum(parts: impl IntoIterator<Item = Poly>) -> Poly {
        let mut terms = Vec::new();
        parts.into_iter().for_each(|part| terms.extend_from_slice(part.terms()));
        Poly::from_terms(terms)
    }

    pub fn term(monomial: Monomial, coefficient: Num) -> Poly {
        if coefficient.is_zero() { Poly::default() } else { Poly(Arc::new([(monomial, coefficient)])) }
    }

    pub fn int(value: i64) -> Poly {
        Num::from(value).into()
    }

    pub fn terms(&self) -> &[(Monomial, Num)] {
        &self.0
    }

    /// All terms but the constant.
    pub fn variable_terms(&self) -> &[(Monomial, Num)] {
        &self.0[usize::from(self.0.first().is_some_and(|(m, _)| m.is_one()))..]
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn constant_part(&self) -> Num {
        self.0.first().filter(|(m, _)| m.is_one()).map_or(Num::ZERO, |(_, c)| c.clone())
    }

    pub fn as_constant(&self) -> Option<Num> {
        self.variable_terms().is_empty().then(|| self.constant_part())
    }

    pub fn as_var(&self) -> Option<Var> {
        if let [(m, c)] = self.terms() { m.as_var().filter(|_| c.is_one()) } else { None }
    }

    pub fn coefficient(&self, monomial: &Monomial) -> Num {
        self.0.binary_search_by(|(m, _)| m.cmp(monomial)).map_or(Num::ZERO, |i| self.0[i].1.clone())
    }

    pub fn degree(&self) -> u32 {
        self.0.iter().map(|(m, _)| m.degree()).max().unwrap_or(0)
    }

    pub fn is_linear(&self) -> bool {
        self.variable_terms().iter().all(|(m, _)| m.as_var().is_some())
    }

    /// The number of terms, those inside functions included.
    pub fn size(&self) -> usize {
        self.0.len() + self.functions().map(|f| f.size()).sum::<usize>()
    }

    /// The functions that are factors, without those nested in their arguments.
    pub fn functions(&self) -> impl Iterator<Item = &Arc<Function>> {
        let factors = self.0.iter().flat_map(|(m, _)| m.factors());
        factors.filter_map(|(factor, _)| if let Factor::Function(f) = factor { Some(f) } else { None })
    }

    pub fn any_var(&self, test: &mut dyn FnMut(Var) -> bool) -> bool {
        self.0.iter().any(|(m, _)| m.any_var(test))
    }

    pub fn mentions(&self, var: Var) -> bool {
        self.any_var(&mut |v| v == var)
    }

    pub fn collect_vars(&self, into: &mut BTreeSet<Var>) {
        self.any_var(&mut |v| {
            into.insert(v);
            false
        });
    }

    pub fn vars(&self) -> BTreeSet<Var> {
        let mut vars = BTreeSet::new();
        self.collect_vars(&mut vars);
        vars
    }

    /// Writes `self` as `c * var + rest`, where `c` is a number other than 0 and `rest` is free of `var`.
    pub fn isolate(&self, var: Var) -> Option<(Num, Poly)> {
        let coefficient = self.0.iter().find(|(m, _)| m.as_var() == Some(var))?.1.clone();
        let rest = Poly(self.0.iter().filter(|(m, _)| m.as_var() != Some(var)).cloned().collect());
        (!rest.mentions(var)).then_some((coefficient, rest))
    }

    /// The coefficients of `var^0`, `var^1` and so on. `None` if a function reads `var`.
    pub fn by_powers_of(&self, var: Var) -> Option<Vec<Poly>> {
        let mut powers: Vec<Vec<(Monomial, Num)>> = Vec::new();
        for (monomial, coefficient) in self.terms() {
            let mut rest = monomial.clone();
            let at = rest.0.iter().position(|(f, _)| *f == Factor::Var(var));
            let exponent = at.map_or(0, |i| rest.0.remove(i).1 as usize);
            if rest.any_var(&mut |v| v == var) {
                return None;
            }
            powers.resize(powers.len().max(exponent + 1), Vec::new());
            powers[exponent].push((rest, coefficient.clone()));
        }
        Some(powers.into_iter().map(Poly::from_terms).collect())
    }

    pub fn scale(&self, factor: &Num) -> Poly {
        match factor.to_i64() {
            Some(0) => Poly::default(),
            Some(1) => self.clone(),
            _ => Poly(self.0.iter().map(|(m, c)| (m.clone(), c * factor)).collect()),
        }
    }

    pub fn divide(&self, divisor: &Num) -> Poly {
        self.scale(&(&Num::ONE / divisor))
    }

    pub fn plus(&self, constant: i64) -> Poly {
        self + &Poly::int(constant)
    }

    /// The least number that makes every coefficient an integer.
    pub fn denominator(&self) -> Num {
        self.0.iter().fold(Num::ONE, |lcm, (_, c)| lcm.lcm(&c.denominator()))
    }

    pub fn has_integer_coefficients(&self) -> bool {
        self.0.iter().all(|(_, c)| c.is_integer())
    }

    /// Whether the value is an integer for all integers, as that of `(x^2 + x)/2` is. May miss a yes.
    pub fn is_integer_valued(&self) -> bool {
        let fractional: Vec<_> = self.0.iter().filter(|(_, c)| !c.is_integer()).collect();
        // A polynomial is integer-valued if it is so on a grid one point wider than its degree in each factor.
        let mut grid = std::collections::BTreeMap::new();
        for (factor, exponent) in fractional.iter().flat_map(|(m, _)| m.factors()) {
            let width = grid.entry(factor).or_insert(0i64);
            *width = (*width).max(i64::from(*exponent) + 1);
        }
        let points = grid.values().try_fold(1i64, |n, width| Some(n * width).filter(|&n| n <= 4096));
        points.filter(|n| *n as usize * fractional.len() <= MAX_TERMS).is_some_and(|points| {
            (0..points).all(|point| {
                let coordinate = |factor: &Factor| {
                    let stride: i64 = grid.range::<&Factor, _>(..factor).map(|(_, width)| width).product();
                    Num::from(point / stride % grid[factor])
                };
                let value = fractional.iter().try_fold(Num::ZERO, |sum, (m, c)| {
                    let power = |p: Num, (f, e): &(Factor, u32)| Some(&p * &coordinate(f).pow((*e).into())?);
                    Some(&sum + &m.factors().iter().try_fold(c.clone(), power)?)
                });
                value.is_some_and(|v| v.is_integer())
            })
        })
    }

    /// The product, unless it passes one of the size limits.
    pub fn checked_mul(&self, other: &Poly) -> Option<Poly> {
        self.mul_within(other, MAX_TERMS)
    }

    pub fn checked_pow(&self, exponent: u64) -> Option<Poly> {
        self.pow_within(exponent, MAX_TERMS)
    }

    fn mul_within(&self, other: &Poly, max_terms: usize) -> Option<Poly> {
        let bits = |p: &Poly| p.0.iter().map(|(_, c)| c.bits()).max().unwrap_or(0);
        let terms = self.0.len() * other.0.len();
        let left = bits(self);
        let right = bits(other);
        let numbers_fit =
            left.min(right) <= 1 || (left + right <= MAX_BITS && terms as u64 * (left + right) <= MAX_BITS << 8);
        let fits = terms <= max_terms && self.degree() + other.degree() <= MAX_DEGREE && numbers_fit;
        fits.then(|| self * other)
    }

    fn pow_within(&self, exponent: u64, max_terms: usize) -> Option<Poly> {
        if let Some(constant) = self.as_constant() {
            return constant.pow(exponent).map(Poly::from);
        }
        match exponent {
            0 => Some(Poly::int(1)),
            1 => Some(self.clone()),
            _ if exponent > MAX_DEGREE.into() => None,
            _ => {
                let half = self.pow_within(exponent / 2, max_terms)?;
                let even = half.mul_within(&half, max_terms)?;
                if exponent.is_multiple_of(2) { Some(even) } else { even.mul_within(self, max_terms) }
            }
        }
    }

    /// `None` if a number grows past the size limit.
    pub fn eval(&self, value: &dyn Fn(Var) -> Num) -> Option<Num> {
        self.0.iter().try_fold(Num::ZERO, |sum, (m, c)| {
            let factor = if let Some(v) = m.as_var() { value(v) } else { m.eval(value)? };
            Some(&sum + &(c * &factor))
        })
    }

    /// Replaces the variables for which `image` has a term. `None` if the result passes a size limit.
    pub fn substitute(&self, image: &dyn Fn(Var) -> Option<Poly>) -> Option<Poly> {
        if let Some(var) = self.as_var() {
            return Some(image(var).unwrap_or_else(|| self.clone()));
        }
        if !self.any_var(&mut |v| image(v).is_some()) {
            return Some(self.clone());
        }
        self.map_factors(&|factor| match factor {
            Factor::Var(v) => Some(image(*v).unwrap_or_else(|| (*v).into())),
            Factor::Function(f) => f.map_args(&|arg| arg.substitute(image)),
        })
    }

    pub fn replace(&self, var: Var, term: &Poly) -> Option<Poly> {
        self.substitute(&|v| (v == var).then(|| term.clone()))
    }

    pub fn map_factors(&self, image: &dyn Fn(&Factor) -> Option<Poly>) -> Option<Poly> {
        let mut terms = Vec::with_capacity(self.0.len() + 2);
        for (monomial, coefficient) in self.terms() {
            let product = match monomial.factors() {
                [] => {
                    terms.push((monomial.clone(), coefficient.clone()));
                    continue;
                }
                [(factor, 1)] => image(factor)?,
                factors => factors.iter().try_fold(Poly::int(1), |product, (factor, exponent)| {
                    product.mul_within(
                        &image(factor)?.pow_within((*exponent).into(), MAX_SUBSTITUTED_TERMS)?,
                        MAX_SUBSTITUTED_TERMS,
                    )
                })?,
            };
            for (m, c) in product.terms() {
                if coefficient.bits() > 1 && c.bits() > 1 && coefficient.bits() + c.bits() > MAX_BITS {
                    return None;
                }
                terms.push((m.clone(), c * coefficient));
            }
            if terms.len() > 4 * MAX_SUBSTITUTED_TERMS + self.0.len() {
                return None;
            }
        }
        Some(Poly::from_terms(terms))
    }
}

impl From<Num> for Poly {
    fn from(value: Num) -> Poly {
        Poly::term(Monomial::default(), value)
    }
}

impl From<Var> for Poly {
    fn from(var: Var) -> Poly {
        Factor::Var(var).into()
    }
}

impl From<Factor> for Poly {
    fn from(factor: Factor) -> Poly {
        Poly::term(Monomial::power(factor, 1), Num::ONE)
    }
}

impl Add for &Poly {
    type Output = Poly;
    fn add(self, other: &Poly) -> Poly {
        Poly::from_terms([self.terms(), other.terms()].concat())
    }
}

impl Sub for &Poly {
    type Output = Poly;
    fn sub(self, other: &Poly) -> Poly {
        let negated = other.0.iter().map(|(m, c)| (m.clone(), -c));
        Poly::from_terms(self.0.iter().cloned().chain(negated).collect())
    }
}

impl Neg for &Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        self.scale(&Num::from(-1))
    }
}

impl Mul for &Poly {
    type Output = Poly;
    fn mul(self, other: &Poly) -> Poly {
        let products = self.0.iter().flat_map(|(m, c)| other.0.iter().map(move |(n, d)| (m.times(n), c * d)));
        Poly::from_terms(products.collect())
    }
}
