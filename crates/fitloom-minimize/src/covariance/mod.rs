//! The covariance σ²·(JᵀJ)⁻¹ of the free parameters, also where the Jacobian lacks full rank.
//!
//! The error of an eliminated parameter has two independent parts: the one that it has with the coordinates
//! held, and that of following them. So a joint fit's covariance takes room in proportion to its sets.

mod pseudo_inverse;
pub(crate) mod saved;

use fitloom_expr::internal::vector::norm;
use fitloom_params::internal::Uncertainty;

use crate::linalg::Linearization;
use pseudo_inverse::PseudoInverse;

/// The covariance as a factor F, with a row for each quantity.
#[derive(Clone, Debug)]
pub struct Covariance {
    /// The coordinate of each parameter, if it is free. Those of the blocks follow those of `main`.
    coordinates: Vec<Option<usize>>,
    main: PseudoInverse,
    blocks: Vec<BlockCovariance>,
    /// σ, if the fit gives one.
    sigma: Option<f64>,
}

/// The part of one [`EliminatedBlock`](crate::linalg::EliminatedBlock).
#[derive(Clone, Debug)]
struct BlockCovariance {
    /// Where its coordinates and its columns of F begin.
    first: usize,
    column: usize,
    own: PseudoInverse,
    exposed: Vec<usize>,
    follows: Vec<f64>,
}

impl BlockCovariance {
    /// The derivative of its parameter at `place` by each coordinate that has an effect in `main`.
    fn follows<'a>(
        &'a self,
        place: usize,
        main: &'a PseudoInverse,
    ) -> impl Iterator<Item = (usize, f64)> + Clone {
        let derivatives = self.follows.iter().skip(place).step_by(self.own.scales.len());
        self.exposed.iter().copied().zip(derivatives.copied()).filter(|&(j, _)| main.scales[j] > 0.0)
    }
}

/// A row of F: its columns of the coordinates, and those of the blocks that are not 0.
type Row = (Vec<f64>, Vec<(usize, f64)>);

impl Covariance {
    /// From the information `model` of the parameters at `indices` among so many `parameters`. The
    /// coordinates in `ignored` count as having no effect.
    pub(crate) fn new(
        model: &Linearization,
        ignored: &[usize],
        indices: &[usize],
        parameters: usize,
    ) -> Self {
        let blocks = &model.eliminated.blocks;
        let mut coordinates = vec![None; parameters];
        let free = indices.iter().copied().chain(model.eliminated.parameters());
        free.enumerate().for_each(|(j, index)| coordinates[index] = Some(j));
        let mut scales = model.scales.clone();
        ignored.iter().for_each(|&j| scales[j] = 0.0);
        let main = PseudoInverse::new(&model.factor, scales, model.tolerance);
        let mut covariance =
            Self { coordinates, main, blocks: Vec::with_capacity(blocks.len()), sigma: None };
        for block in blocks {
            let own = PseudoInverse::new(&block.factor, block.scales.clone(), model.tolerance);
            covariance.push(own, block.exposed.clone(), block.follows.clone());
        }
        covariance
    }

    fn push(&mut self, own: PseudoInverse, exposed: Vec<usize>, follows: Vec<f64>) {
        self.blocks.push(BlockCovariance { first: self.size(), column: self.rank(), own, exposed, follows });
    }

    /// The number of coordinates.
    fn size(&self) -> usize {
        self.blocks.last().map_or(self.main.scales.len(), |last| last.first + last.own.scales.len())
    }

    /// The index of the block that has the coordinate `j`.
    fn block_of(&self, j: usize) -> Option<usize> {
        self.blocks.partition_point(|block| block.first <= j).checked_sub(1)
    }

    /// The same for only the parameters at `indices`.
    pub(crate) fn part(&self, indices: &[usize]) -> Self {
        let mut part =
            Self { coordinates: Vec::new(), main: self.main.clone(), blocks: Vec::new(), sigma: self.sigma };
        let mut kept = Vec::new();
        for coordinate in indices.iter().map(|&index| self.coordinates[index]) {
            let renumbered = coordinate.map(|j| {
                let Some(k) = self.block_of(j) else { return j };
                let BlockCovariance { first, own, exposed, follows, .. } = &self.blocks[k];
                let place = kept.iter().position(|&other| other == k).unwrap_or_else(|| {
                    part.push(own.clone(), exposed.clone(), follows.clone());
                    kept.push(k);
                    kept.len() - 1
                });
                part.blocks[place].first + j - first
            });
            part.coordinates.push(renumbered);
        }
        part
    }

    pub(crate) fn set_variance(&mut self, variance: Option<f64>) {
        self.sigma = variance.map(f64::sqrt);
    }

    /// The rank of the Jacobian.
    pub fn rank(&self) -> usize {
        self.blocks.last().map_or(self.main.rank, |last| last.column + last.own.rank)
    }

    /// The blocks' share of it.
    pub(crate) fn eliminated_rank(&self) -> usize {
        self.rank() - self.main.rank
    }

    /// The error of a quantity whose `gradient` lists its derivative by parameter index, as a row f:
    /// the covariance of two quantities is the product of their rows. `None` if it is not determined.
    pub fn propagate(&self, gradient: &[(usize, f64)]) -> Option<Vec<f64>> {
        let (mut row, sparse) = self.row(gradient)?;
        row.resize(self.rank(), 0.0);
        sparse.into_iter().for_each(|(column, entry)| row[column] = entry);
        Some(row)
    }

    fn row(&self, gradient: &[(usize, f64)]) -> Option<Row> {
        let sigma = self.sigma?;
        let derivatives = gradient.iter().filter(|entry| entry.1 != 0.0);
        let derivatives =
            derivatives.filter_map(|&(index, derivative)| Some((self.coordinates[index]?, derivative)));
        if self.blocks.is_empty() {
            return Some((self.main.row(sigma, derivatives, 0.0)?, Vec::new()));
        }
        let mut derivatives: Vec<_> =
            derivatives.map(|(j, derivative)| (self.block_of(j), j, derivative)).collect();
        derivatives.sort_by_key(|&(block, ..)| block);
        let mut exposed = Vec::new();
        let mut sparse = Vec::new();
        let mut others = 0.0;
        for run in derivatives.chunk_by(|a, b| a.0 == b.0) {
            let Some(block) = run[0].0.map(|k| &self.blocks[k]) else {
                exposed.extend(run.iter().map(|&(_, j, derivative)| (j, derivative)));
                continue;
            };
            let own = run.iter().map(|&(_, j, derivative)| (j - block.first, derivative));
            sparse.extend((block.column..).zip(block.own.row(sigma, own.clone(), 0.0)?));
            others = norm(
                own.clone().map(|(place, derivative)| derivative / block.own.scales[place]).chain([others]),
            );
            for (place, derivative) in own {
                exposed
                    .extend(block.follows(place, &self.main).map(|(j, follows)| (j, derivative * follows)));
            }
        }
        Some((self.main.row(sigma, exposed.iter().copied(), others)?, sparse))
    }

    /// The errors of parameters with these `gradients` and `values`.
    pub(crate) fn uncertainty(&self, gradients: &[Option<Vec<(usize, f64)>>], values: &[f64]) -> Uncertainty {
        let mut uncertainty = Uncertainty { rows: Vec::with_capacity(values.len()), sparse: Vec::new() };
        for (gradient, value) in gradients.iter().zip(values) {
            // A fixed parameter, or a tie of fixed ones, has no error at all.
            let gradient = gradient.as_ref().filter(|gradient| !gradient.is_empty() && value.is_finite());
            let (row, sparse) = gradient.and_then(|gradient| self.row(gradient)).unzip();
            uncertainty.rows.push(row);
            if !self.blocks.is_empty() {
                uncertainty.sparse.push(sparse.unwrap_or_default());
            }
        }
        uncertainty
    }

    /// The coordinates without effect.
    pub(crate) fn without_effect(&self) -> Vec<usize> {
        let eliminated =
            self.blocks.iter().flat_map(|block| block.own.without_effect().map(|j| block.first + j));
        self.main.without_effect().chain(eliminated).collect()
    }

    /// The sets of coordinates that can make up for each other.
    pub(crate) fn combinations(&self) -> Vec<Vec<usize>> {
        let mut sets = self.main.combinations();
        for set in &mut sets {
            let followers =
                self.blocks.iter().flat_map(|block| self.followers(block, set)).collect::<Vec<_>>();
            set.extend(followers);
        }
        for block in &self.blocks {
            let shifted = |set: Vec<usize>| set.into_iter().map(|j| block.first + j).collect();
            sets.extend(block.own.combinations().into_iter().map(shifted));
        }
        sets
    }

    /// The coordinates of `block` that move as those of `set` make up for each other.
    fn followers(&self, block: &BlockCovariance, set: &[usize]) -> impl Iterator<Item = usize> {
        let moves = move |&place: &usize| {
            let follows = block.follows(place, &self.main).filter(|(j, _)| set.contains(j));
            self.main.null_space.iter().any(|direction| {
                let along: f64 = follows.clone().map(|(j, by)| by * direction[j] / self.main.scales[j]).sum();
                (along * block.own.scales[place]).abs() > self.main.leak
            })
        };
        (0..block.own.scales.len()).filter(moves).map(|place| block.first + place)
    }
}
