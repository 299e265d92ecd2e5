//! Changing a [`Linearization`] after its pass over the data.

use super::Linearization;

impl Linearization {
    /// Makes it the model of `factor` times the cost.
    pub fn multiply(&mut self, factor: f64) {
        let (root, size) = (factor.sqrt(), self.scales.len());
        self.cost *= factor;
        self.data_norm *= root;
        self.eliminated.multiply(root);
        self.scales.iter_mut().for_each(|scale| *scale *= root);
        self.triangle.entries_mut().iter_mut().skip(size).step_by(size + 1).for_each(|z| *z *= root);
    }

    /// Takes in one more `residual`, `datum` less a fitted value with these `slopes`.
    pub fn add_row(&mut self, mut slopes: Vec<f64>, residual: f64, datum: f64) {
        let width = slopes.len() + 1;
        for (j, slope) in slopes.iter_mut().enumerate().filter(|(_, slope)| **slope != 0.0) {
            let scale = self.scales[j].hypot(*slope);
            if scale.is_normal() {
                let column = self.triangle.entries_mut().iter_mut().skip(j).step_by(width);
                column.for_each(|entry| *entry *= self.scales[j] / scale);
                (self.scales[j], *slope) = (scale, *slope / scale);
            } else {
                self.singular.extend((!slope.is_finite() && !self.singular.contains(&j)).then_some(j));
                *slope = 0.0;
            }
        }
        slopes.push(residual);
        self.triangle.add_row(&mut slopes);
        self.cost += residual * residual;
        if self.data_norm > 0.0 {
            self.data_norm = self.data_norm.hypot(datum);
        }
    }
}
