//! From a gradient and a Hessian to the sum of squares that the methods take for a model.
//!
//! With RᵀR = A and Rᵀz = −g/2, the expansion g·u + uᵀ·A·u is ‖z − R·u‖² − ‖z‖². Where A is not
//! positive definite its eigenvalues give way to their sizes (Greenstadt, 1967), so steps lead downhill.

use nalgebra::{DMatrix, DVector, SymmetricEigen};

use crate::linalg::{Bounds, Linearization};

/// What the third and fourth derivatives leave in a second difference.
const TRUNCATION: f64 = 1e-7;
/// A reduction below this many variances is a move of a thousandth of a standard error.
const NEGLIGIBLE: f64 = 1e-6;
/// The step by which a saddle is left, in standard errors.
const ESCAPE: f64 = 0.1;
/// For each coordinate. The eigenvalues need a few.
const MOST_SWEEPS: usize = 1000;

/// The cost around a point, to second order in uⱼ = scalesⱼ·δⱼ.
pub struct Expansion {
    /// 0 for a coordinate without effect.
    pub scales: Vec<f64>,
    /// By δ.
    pub gradient: Vec<f64>,
    /// A, whose diagonal is at most 1 in size.
    pub curvature: DMatrix<f64>,
    /// The error of an entry of A.
    pub noise: f64,
    /// The coordinates along which the cost is defined on neither side.
    pub singular: Vec<usize>,
}

impl Expansion {
    pub fn new(size: usize) -> Self {
        Self {
            scales: vec![0.0; size],
            gradient: vec![0.0; size],
            curvature: DMatrix::zeros(size, size),
            noise: TRUNCATION,
            singular: Vec::new(),
        }
    }

    /// Each eigenvalue of A with its vector.
    fn modes(&self) -> Vec<(f64, DVector<f64>)> {
        let size = self.scales.len();
        let matrix = self.curvature.map(|entry| if entry.is_finite() { entry } else { 0.0 });
        let found = (size > 0).then(|| SymmetricEigen::try_new(matrix, f64::EPSILON, MOST_SWEEPS * size));
        let Some(SymmetricEigen { eigenvalues, eigenvectors }) = found.flatten() else { return Vec::new() };
        (0..size).map(|k| (eigenvalues[k], eigenvectors.column(k).into_owned())).collect()
    }

    /// Fills `into`, all but its cost. `unit` is the rise of the cost at one standard error.
    pub fn factor(mut self, point: &[f64], bounds: &[Bounds], unit: f64, into: &mut Linearization) {
        let size = point.len();
        let noise = self.noise;
        let negligible = NEGLIGIBLE * unit;
        let downhill =
            |j: usize| if self.scales[j] > 0.0 { -0.5 * self.gradient[j] / self.scales[j] } else { 0.0 };
        let descent = DVector::from_fn(size, |j, _| downhill(j));
        let is_pressed = |j: usize| bounds[j].blocks(point[j], descent[j]);
        let mut modes = self.modes();
        into.concave.clear();
        if modes.iter().any(|(value, _)| *value < -noise) && (0..size).any(is_pressed) {
            // A minimum on a bound need only curve upward along that bound.
            into.concave.extend((0..size).filter(|&j| is_pressed(j)));
            for &j in &into.concave {
                self.curvature.row_mut(j).fill(0.0);
                self.curvature.column_mut(j).fill(0.0);
                self.curvature[(j, j)] = 1.0;
            }
            modes = self.modes();
        }

        let is_level = (0..size).all(|j| is_pressed(j) || descent[j].powi(2) <= negligible);
        into.factor.reset(size);
        for (value, direction) in modes {
            let root = value.abs().max(noise).sqrt();
            let mut z = direction.dot(&descent) / root;
            if value < -noise {
                into.concave.extend((0..size).filter(|&j| direction[j].powi(2) > noise));
                // A saddle has no gradient to leave it by, so it is given one, away from any bounds.
                if is_level {
                    let side = |j: usize| {
                        f64::from(point[j] >= bounds[j].max) - f64::from(point[j] <= bounds[j].min)
                    };
                    let outwards: f64 = (0..size).map(|j| direction[j] * side(j)).sum();
                    z = z.abs().max(ESCAPE * unit.sqrt()).copysign(if outwards == 0.0 {
                        z
                    } else {
                        -outwards
                    });
                }
            }
            // A direction with neither curvature nor gradient is one that the objective does not determine.
            if value.abs() > noise || z * z > negligible {
                let mut row: Vec<f64> = direction.iter().map(|entry| root * entry).chain([z]).collect();
                into.factor.add_row(&mut row);
            }
        }
        into.concave.sort_unstable();
        into.concave.dedup();
        into.scales = self.scales;
        into.singular = self.singular;
        into.tolerance = 0.5 * noise.sqrt();
        into.data_norm = 0.0;
    }
}
