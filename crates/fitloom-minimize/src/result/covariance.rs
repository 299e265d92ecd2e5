//! The covariance σ²·(JᵀJ)⁻¹ of the free parameters, also where the Jacobian lacks full rank.

pub(super) mod saved;

use fitloom_expr::difference::norm;
use nalgebra::DMatrix;

use crate::linear::Linearization;
use crate::objective::Layout;

/// The covariance as a factor in the scaled coordinates of a [`Linearization`], and the directions
/// that the data do not determine.
#[derive(Clone, Debug)]
pub struct Covariance {
    /// The coordinate of each parameter, if it is free.
    coordinates: Vec<Option<usize>>,
    /// As in the linearization; 0 for a coordinate without effect.
    scales: Vec<f64>,
    /// F with F·Fᵀ = (RᵀR)⁺, by rows.
    factor: Vec<f64>,
    rank: usize,
    /// Unit vectors along which the fit does not change, beside the coordinates without effect.
    null_space: Vec<Vec<f64>>,
    /// A share of the null space below this is noise.
    leak: f64,
    /// σ, if the fit gives one.
    sigma: Option<f64>,
}

impl Covariance {
    /// The coordinates in `ignored` count as having no effect.
    pub(crate) fn new(model: &Linearization, ignored: &[usize], layout: &Layout, parameters: usize) -> Self {
        let mut coordinates = vec![None; parameters];
        layout.parameters.iter().enumerate().for_each(|(j, &index)| coordinates[index] = Some(j));
        let mut scales = model.scales.clone();
        ignored.iter().for_each(|&j| scales[j] = 0.0);
        let (rank, leak) = (scales.len(), model.tolerance.sqrt());
        let mut covariance =
            Self { coordinates, scales, factor: Vec::new(), rank, null_space: Vec::new(), leak, sigma: None };
        if !(ignored.is_empty() && covariance.invert(model)) {
            covariance.decompose(model);
        }
        covariance
    }

    /// F = R⁻¹, if R is safely regular.
    fn invert(&mut self, model: &Linearization) -> bool {
        let size = self.scales.len();
        self.factor = vec![0.0; size * size];
        for (j, row) in self.factor.chunks_exact_mut(size.max(1)).enumerate() {
            row[j] = 1.0;
            model.triangle.solve_transposed(row);
        }
        model.triangle.smallest_pivot() > model.tolerance
            && norm(self.factor.iter().copied()) * model.tolerance < 1.0
    }

    /// F = V·Σ⁺ from the singular values of R.
    fn decompose(&mut self, model: &Linearization) {
        const MOST_SWEEPS: usize = 1000;
        let size = self.scales.len();
        let live: Vec<usize> = (0..size).filter(|&j| self.scales[j] > 0.0).collect();
        let matrix = DMatrix::from_fn(size, live.len(), |i, k| model.triangle.row(i)[live[k]]);
        let decomposed =
            (!live.is_empty()).then(|| matrix.try_svd(false, true, f64::EPSILON, MOST_SWEEPS * size));
        let mut columns = Vec::new();
        match decomposed.flatten().and_then(|svd| Some((svd.singular_values, svd.v_t?))) {
            Some((singular_values, directions)) => {
                for (&value, direction) in singular_values.iter().zip(directions.row_iter()) {
                    let mut vector = vec![0.0; size];
                    let divisor = if value > model.tolerance { value } else { 1.0 };
                    live.iter().zip(direction.iter()).for_each(|(&j, entry)| vector[j] = entry / divisor);
                    if value > model.tolerance { &mut columns } else { &mut self.null_space }.push(vector);
                }
            }
            None => self.scales.fill(0.0),
        }
        self.rank = columns.len();
        self.factor = (0..size).flat_map(|j| columns.iter().map(move |column| column[j])).collect();
    }

    pub(super) fn set_variance(&mut self, variance: Option<f64>) {
        self.sigma = variance.map(f64::sqrt);
    }

    /// The rank of the Jacobian.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The error of a quantity whose `gradient` lists its derivative by parameter index, as a row f:
    /// the covariance of two quantities is the product of their rows. `None` if it is not determined.
    pub fn propagate(&self, gradient: &[(usize, f64)]) -> Option<Vec<f64>> {
        let sigma = self.sigma?;
        let terms = gradient.iter().filter(|entry| entry.1 != 0.0);
        let terms =
            terms.filter_map(|&(index, slope)| self.coordinates[index].map(|j| (j, slope / self.scales[j])));
        let mut row = vec![0.0; self.rank];
        for (j, slope) in terms.clone() {
            if !slope.is_finite() {
                return None;
            }
            row.iter_mut()
                .zip(&self.factor[j * self.rank..])
                .for_each(|(sum, entry)| *sum += sigma * slope * entry);
        }
        let leaks = |direction: &Vec<f64>| {
            let along: f64 = terms.clone().map(|(j, slope)| slope * direction[j]).sum();
            along.abs() > self.leak * norm(terms.clone().map(|term| term.1))
        };
        (!self.null_space.iter().any(leaks) && row.iter().all(|entry| entry.is_finite())).then_some(row)
    }

    /// The coordinates without effect.
    pub(super) fn without_effect(&self) -> Vec<usize> {
        (0..self.scales.len()).filter(|&j| self.scales[j] == 0.0).collect()
    }

    /// The sets of coordinates that can make up for each other.
    pub(super) fn combinations(&self) -> Vec<Vec<usize>> {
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
