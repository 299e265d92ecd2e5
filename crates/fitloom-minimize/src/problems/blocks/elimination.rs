//! The elimination of one member's own coordinates from its model.
//!
//! With the own columns first, its factor is
//!
//! ```text
//! ⎡ R₁₁  R₁₂ ⎤ ⎡ own     ⎤   ⎡ z₁ ⎤
//! ⎣  0   R₂₂ ⎦ ⎣ exposed ⎦ ≈ ⎣ z₂ ⎦
//! ```
//!
//! The own coordinates can always meet the first rows, by following the exposed ones as −R₁₁⁻¹·R₁₂. What is
//! left is R₂₂ and z₂, and R₂₂ᵀ·R₂₂ is the Schur complement.

use crate::linalg::{Factor, Linearization};

pub struct Elimination {
    /// The member's own coordinates, and then the exposed ones.
    order: Vec<usize>,
    /// The coordinate in the whole objective of each exposed one.
    pub outer: Vec<usize>,
    /// The model's factor with its columns in `order`, unless it can serve as it is.
    reordered: Option<Factor>,
}

impl Elimination {
    /// `outer` has the coordinate in the whole objective of each of the member's that is exposed.
    pub fn new(outer: impl Iterator<Item = Option<usize>> + Clone) -> Self {
        let own = outer.clone().enumerate().filter(|(_, outer)| outer.is_none());
        let exposed = outer.clone().enumerate().filter(|(_, outer)| outer.is_some());
        let order = own.chain(exposed).map(|(j, _)| j).collect();
        Self { order, outer: outer.flatten().collect(), reordered: None }
    }

    pub fn own(&self) -> &[usize] {
        &self.order[..self.order.len() - self.outer.len()]
    }

    /// Each exposed coordinate, as the member numbers it and as the whole objective does.
    pub fn exposed(&self) -> impl Iterator<Item = (usize, usize)> {
        self.order[self.own().len()..].iter().copied().zip(self.outer.iter().copied())
    }

    /// The factor of `model` as [`prepare`](Self::prepare) has ordered it.
    pub fn factor<'a>(&'a self, model: &'a Linearization) -> &'a Factor {
        self.reordered.as_ref().unwrap_or(&model.factor)
    }

    /// Orders the factor of `model`. An own coordinate that `is_held` gets a column of zeros.
    pub fn prepare(&mut self, model: &Linearization, is_held: impl Fn(usize) -> bool) {
        let is_in_place = |(place, &j): (usize, &usize)| {
            place == j && model.factor.pivot(j) > model.tolerance && !is_held(j)
        };
        if !model.cost.is_finite() || self.own().iter().enumerate().all(is_in_place) {
            self.reordered = None;
            return;
        }
        let own = self.own().len();
        let size = self.order.len();
        let factor = self.reordered.get_or_insert_default();
        factor.reset(size);
        let mut row = Vec::with_capacity(size + 1);
        for source in (0..size).map(|i| model.factor.row(i)) {
            let entry =
                |(place, &j): (usize, &usize)| if place < own && is_held(j) { 0.0 } else { source[j] };
            row.clear();
            row.extend(self.order.iter().enumerate().map(entry).chain([source[size]]));
            factor.add_row(&mut row);
        }
        factor.drop_dependent(model.tolerance);
    }

    /// Adds R₂₂ and z₂ to `whole`, whose scales are final. `row` is scratch space.
    pub fn add_complement(&self, model: &Linearization, row: &mut [f64], whole: &mut Linearization) {
        let own = self.own().len();
        let size = self.order.len();
        for source in (own..size).map(|i| self.factor(model).row(i)) {
            row.fill(0.0);
            for ((j, outer), entry) in self.exposed().zip(&source[own..]) {
                if model.scales[j] > 0.0 {
                    row[outer] = entry * (model.scales[j] / whole.scales[outer]);
                }
            }
            row[whole.scales.len()] = source[size];
            whole.factor.add_row(row);
        }
    }

    /// R₁₁, and for each exposed coordinate in turn the derivatives of the own ones by it.
    pub fn own_block(&self, model: &Linearization) -> (Factor, Vec<f64>) {
        let own = self.own();
        let mut factor = Factor::default();
        let mut solved = Vec::new();
        let mut follows = Vec::with_capacity(own.len() * self.outer.len());
        self.factor(model).leading(own.len(), self.order.len(), &mut factor);
        for (column, (moved, _)) in (own.len()..).zip(self.exposed()) {
            self.factor(model).leading(own.len(), column, &mut factor);
            factor.solve(&mut solved);
            let derivative = |(&u, &j): (&f64, &usize)| {
                if u == 0.0 { 0.0 } else { -u * model.scales[moved] / model.scales[j] }
            };
            follows.extend(solved.iter().zip(own).map(derivative));
        }
        (factor, follows)
    }
}
