//! The covariance in a saved file.

use fitloom_expr::Error;
use fitloom_params::Parameters;
use fitloom_params::internal::saved::{Real, check_length, damaged, floats, is_default, reals};
use serde::{Deserialize, Serialize};

use super::{BlockCovariance, Covariance, PseudoInverse};

/// The covariance of `names[i]` and `names[j]` is sigma²·(factor[i]·factor[j])/(scales[i]·scales[j]).
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CovarianceRecord {
    /// One set of a joint fit has no name for a parameter that only others read.
    names: Vec<Option<String>>,
    sigma: Option<Real>,
    scales: Vec<Real>,
    factor: Vec<Vec<Real>>,
    #[serde(default, skip_serializing_if = "is_default")]
    null_space: Vec<Vec<Real>>,
    null_tolerance: Real,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    blocks: Vec<BlockRecord>,
}

/// One set's parameters: their covariance with those at `exposed` held, and their derivatives by each.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct BlockRecord {
    exposed: Vec<usize>,
    follows: Vec<Real>,
    own: CovarianceRecord,
}

impl CovarianceRecord {
    pub fn of(covariance: &Covariance, params: &Parameters) -> Self {
        let Covariance { coordinates, main, blocks, sigma } = covariance;
        let mut names = vec![None; covariance.size()];
        for (name, coordinate) in params.names().zip(coordinates) {
            coordinate.iter().for_each(|&j| names[j] = Some(name.to_owned()));
        }
        let record = |PseudoInverse { scales, entries, rank, null_space, leak }: &PseudoInverse,
                      first: usize| Self {
            names: names[first..][..scales.len()].to_vec(),
            sigma: sigma.map(Real),
            scales: reals(scales),
            factor: (0..scales.len()).map(|j| reals(&entries[j * rank..][..*rank])).collect(),
            null_space: null_space.iter().map(|direction| reals(direction)).collect(),
            null_tolerance: Real(*leak),
            blocks: Vec::new(),
        };
        let block = |BlockCovariance { first, column: _, own, exposed, follows }: &BlockCovariance| {
            BlockRecord { exposed: exposed.clone(), follows: reals(follows), own: record(own, *first) }
        };
        Self { blocks: blocks.iter().map(block).collect(), ..record(main, 0) }
    }

    pub fn restore(mut self, params: &Parameters) -> Result<Covariance, Error> {
        let mut coordinates = vec![None; params.len()];
        let names = self.names.iter().chain(self.blocks.iter().flat_map(|block| &block.own.names));
        for (j, name) in names.enumerate().filter_map(|(j, name)| Some((j, name.as_ref()?))) {
            if coordinates[params.position(name).map_err(damaged)?].replace(j).is_some() {
                return Err(damaged(format!("the covariance has `{name}` twice")));
            }
        }
        if params.entries().iter().zip(&coordinates).any(|(entry, j)| entry.vary() != j.is_some()) {
            return Err(damaged("the covariance is not that of the free parameters"));
        }
        let blocks = std::mem::take(&mut self.blocks);
        let sigma = self.sigma.map(f64::from);
        let mut covariance =
            Covariance { coordinates, main: self.into_inverse()?, blocks: Vec::new(), sigma };
        for BlockRecord { exposed, follows, own } in blocks {
            check_length("a block's `follows`", follows.len(), exposed.len() * own.names.len())?;
            let is_foreign = |&j: &usize| j >= covariance.main.scales.len();
            if own.names.is_empty() || !own.blocks.is_empty() || exposed.iter().any(is_foreign) {
                return Err(damaged("a block of the covariance is empty, nested, or follows no parameter"));
            }
            covariance.push(own.into_inverse()?, exposed, floats(follows));
        }
        Ok(covariance)
    }

    fn into_inverse(self) -> Result<PseudoInverse, Error> {
        let size = self.names.len();
        let rank = self.factor.first().map_or(0, Vec::len);
        check_length("the covariance's `scales`", self.scales.len(), size)?;
        check_length("the covariance's `factor`", self.factor.len(), size)?;
        self.factor.iter().try_for_each(|row| check_length("a row of `factor`", row.len(), rank))?;
        self.null_space.iter().try_for_each(|row| check_length("a row of `null_space`", row.len(), size))?;
        Ok(PseudoInverse {
            scales: floats(self.scales),
            entries: self.factor.into_iter().flat_map(floats).collect(),
            rank,
            null_space: self.null_space.into_iter().map(floats).collect(),
            leak: self.null_tolerance.0,
        })
    }
}
