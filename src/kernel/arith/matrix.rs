//! Gaussian elimination, with polynomials as sparse vectors.

use super::{Num, Poly};

/// The linear span of some polynomials. Each carries a label, which undergoes the same row operations.
#[derive(Default)]
pub struct Span(Vec<(Poly, Poly)>);

impl Span {
    /// Adds a vector. If it is in the span already, returns the combination of labels that makes 0.
    pub fn insert(&mut self, mut vector: Poly, mut label: Poly) -> Option<Poly> {
        for (row, row_label) in &self.0 {
            let (pivot, weight) = row.terms().last()?;
            let factor = &vector.coefficient(pivot) / weight;
            if !factor.is_zero() {
                vector = &vector - &row.scale(&factor);
                label = &label - &row_label.scale(&factor);
            }
        }
        if vector.is_zero() {
            return Some(label);
        }
        self.0.push((vector, label));
        None
    }
}

/// Solves `matrix * x = right` for a square matrix. `None` if it is singular.
pub fn solve_linear(mut matrix: Vec<Vec<Num>>, mut right: Vec<Poly>) -> Option<Vec<Poly>> {
    for column in 0..matrix.len() {
        let pivot = (column..matrix.len()).find(|&row| !matrix[row][column].is_zero())?;
        matrix.swap(column, pivot);
        right.swap(column, pivot);
        let pivot_row = matrix[column].clone();
        for row in (0..matrix.len()).filter(|&row| row != column) {
            let factor = &matrix[row][column] / &pivot_row[column];
            matrix[row].iter_mut().zip(&pivot_row).for_each(|(entry, p)| *entry = &*entry - &(&factor * p));
            right[row] = &right[row] - &right[column].scale(&factor);
        }
    }
    Some(right.iter().enumerate().map(|(i, value)| value.divide(&matrix[i][i])).collect())
}
