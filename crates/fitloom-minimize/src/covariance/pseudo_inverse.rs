//! The pseudo-inverse of RᵀR, as a factor.

use fitloom_expr::internal::vector::norm;
use nalgebra::DMatrix;

use crate::linalg::Factor;

/// The covariance at unit noise in scaled coordinates, and the directions that the data do not determine.
#[derive(Clone, Debug)]
pub struct PseudoInverse {
    /// As in the linearization; 0 for a coordinate without effect.
    pub scales: Vec<f64>,
    /// F with F·Fᵀ = (RᵀR)⁺, by rows.
    pub entries: Vec<f64>,
    pub rank: usize,
    /// Unit vectors along which the fit does not change, beside the coordinates without effect.
    pub null_space: Vec<Vec<f64>>,
    /// A share of the null space below this is noise.
    pub leak: f64,
}

impl PseudoInverse {
    pub fn new(factor: &Factor, scales: Vec<f64>, tolerance: f64) -> Self {
        let rank = scales.len();
        let mut inverse =
            Self { scales, entries: Vec::new(), rank, null_space: Vec::new(), leak: tolerance.sqrt() };
        if inverse.scales.contains(&0.0) || !inverse.invert(factor, tolerance) {
            inverse.decompose(factor, tolerance);
        }
        inverse
    }

    /// F = R⁻¹, if R is safely regular.
    fn invert(&mut self, factor: &Factor, tolerance: f64) -> bool {
        let size = self.scales.len();
        self.entries = vec![0.0; size * size];
        for (j, row) in self.entries.chunks_exact_mut(size.max(1)).enumerate() {
            row[j] = 1.0;
            factor.solve_transposed(row);
        }
        factor.smallest_pivot() > tolerance && norm(self.entries.iter().copied()) * tolerance < 1.0
    }

    /// F = V·Σ⁺ from the singular values of R.
    fn decompose(&mut self, factor: &Factor, tolerance: f64) {
        const MOST_SWEEPS: usize = 1000;
        let size = self.scales.len();
        let live: Vec<usize> = (0..size).filter(|&j| self.scales[j] > 0.0).collect();
        let matrix = DMatrix::from_fn(size, live.len(), |i, k| factor.row(i)[live[k]]);
        let decomposed =
            (!live.is_empty()).then(|| matrix.try_svd(false, true, f64::EPSILON, MOST_SWEEPS * size));
        let mut columns = Vec::new();
        match decomposed.flatten().and_then(|svd| Some((svd.singular_values, svd.v_t?))) {
            Some((singular_values, directions)) => {
                for (&value, direction) in singular_values.iter().zip(directions.row_iter()) {
                    let mut vector = vec![0.0; size];
                    let divisor = if value > tolerance { value } else { 1.0 };
                    live.iter().zip(direction.iter()).for_each(|(&j, entry)| vector[j] = entry / divisor);
                    if value > tolerance { &mut columns } else { &mut self.null_space }.push(vector);
                }
            }
            None => self.scales.fill(0.0),
        }
        self.rank = columns.len();
        self.entries = (0..size).flat_map(|j| columns.iter().map(move |column| column[j])).collect();
    }

    /// The row of a quantity with these `derivatives` by coordinate; `None` if it is not determined. `others` is
    /// the norm of its scaled derivatives by any parameters beyond this factor.
    pub fn row(
        &self,
        sigma: f64,
        derivatives: impl Iterator<Item = (usize, f64)> + Clone,
        others: f64,
    ) -> Option<Vec<f64>> {
        let terms = derivatives.map(|(j, derivative)| (j, derivative / self.scales[j]));
        let mut row = vec![0.0; self.rank];
        for (j, derivative) in terms.clone() {
            if !derivative.is_finite() {
                return None;
            }
            let multiple = sigma * derivative;
            row.iter_mut()
                .zip(&self.entries[j * self.rank..])
                .for_each(|(sum, entry)| *sum += multiple * entry);
        }
        let leaks = |direction: &Vec<f64>| {
            let along: f64 = terms.clone().map(|(j, derivative)| derivative * direction[j]).sum();
            along.abs() > self.leak * norm(terms.clone().map(|term| term.1)).hypot(others)
        };
        (!self.null_space.iter().any(leaks) && row.iter().all(|entry| entry.is_finite())).then_some(row)
    }

    /// The coordinates without effect.
    pub fn without_effect(&self) -> impl Iterator<Item = usize> {
        (0..self.scales.len()).filter(|&j| self.scales[j] == 0.0)
    }

    /// The sets of coordinates that can make up for each other.
    pub fn combinations(&self) -> Vec<Vec<usize>> {
        // The projector onto the null space does not depend on the basis that was found for it.
        let projector = |i: usize, j: usize| self.null_space.iter().map(|v| v[i] * v[j]).sum::<f64>().abs();
        let mut sets: Vec<Vec<usize>> = Vec::new();
        for j in (0..self.scales.len()).filter(|&j| projector(j, j).sqrt() > self.leak) {
            let is_linked =
                |&i: &usize| projector(i, j) > self.leak * (projector(i, i) * projector(j, j)).sqrt();
            let (linked, others): (Vec<_>, _) = sets.into_iter().partition(|set| set.iter().any(is_linked));
            sets = others;
            sets.push(linked.into_iter().flatten().chain([j]).collect());
        }
        sets
    }
}
