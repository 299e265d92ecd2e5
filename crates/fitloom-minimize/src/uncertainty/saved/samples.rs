//! Bootstraps and chains in a saved file.

use fitloom_expr::Error;
use fitloom_params::internal::saved::{Real, check_length, damaged, floats, reals};
use serde::{Deserialize, Serialize};

use crate::linalg::Bounds;
use crate::uncertainty::widening::{Widening, WideningColumn};
use crate::uncertainty::{Bootstrap, Chain, Resampling, Samples};
use crate::warning::WarningRecord;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ColumnRecord {
    name: String,
    values: Vec<Real>,
}

fn record_samples(samples: &Samples) -> Vec<ColumnRecord> {
    samples
        .iter()
        .map(|(name, values)| ColumnRecord { name: name.to_owned(), values: reals(values) })
        .collect()
}

fn restore_samples(columns: Vec<ColumnRecord>) -> Result<Samples, Error> {
    let count = columns.first().map_or(0, |column| column.values.len());
    columns
        .iter()
        .try_for_each(|column| check_length("a column of `samples`", column.values.len(), count))?;
    Ok(Samples::new(columns.into_iter().map(|column| (column.name, floats(column.values))).collect()))
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BootstrapRecord {
    resampling: ResamplingRecord,
    failed: usize,
    warnings: Vec<WarningRecord>,
    samples: Vec<ColumnRecord>,
    /// Without it the intervals are plain percentiles.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    widening: Option<WideningRecord>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct WideningRecord {
    freedom: usize,
    columns: Vec<WideningColumnRecord>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct WideningColumnRecord {
    prior_share: Real,
    min: Real,
    max: Real,
}

impl WideningRecord {
    fn of(widening: &Widening) -> Self {
        let column = |column: &WideningColumn| WideningColumnRecord {
            prior_share: Real(column.prior_share),
            min: Real(column.bounds.min),
            max: Real(column.bounds.max),
        };
        Self { freedom: widening.freedom, columns: widening.columns.iter().map(column).collect() }
    }

    fn restore(self, count: usize) -> Result<Widening, Error> {
        check_length("the widening's `columns`", self.columns.len(), count)?;
        let column = |WideningColumnRecord { prior_share, min, max }| WideningColumn {
            prior_share: prior_share.0,
            bounds: Bounds { min: min.0, max: max.0 },
        };
        let columns: Vec<WideningColumn> = self.columns.into_iter().map(column).collect();
        let is_valid = |column: &WideningColumn| {
            (0.0..=1.0).contains(&column.prior_share) && column.bounds.min <= column.bounds.max
        };
        if self.freedom == 0 || !columns.iter().all(is_valid) {
            return Err(damaged(
                "a widening needs a positive `freedom`, each `prior_share` from 0 to 1, and `min` up to `max`",
            ));
        }
        Ok(Widening { freedom: self.freedom, columns })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum ResamplingRecord {
    Residuals,
    Pairs,
    Parametric,
}

impl BootstrapRecord {
    pub fn of(bootstrap: &Bootstrap) -> Self {
        Self {
            resampling: match bootstrap.resampling() {
                Resampling::Residuals => ResamplingRecord::Residuals,
                Resampling::Pairs => ResamplingRecord::Pairs,
                Resampling::Parametric => ResamplingRecord::Parametric,
            },
            failed: bootstrap.failed(),
            warnings: WarningRecord::of_each(bootstrap.warnings()),
            samples: record_samples(bootstrap),
            widening: bootstrap.widening.as_ref().map(WideningRecord::of),
        }
    }

    pub fn restore(self) -> Result<Bootstrap, Error> {
        let resampling = match self.resampling {
            ResamplingRecord::Residuals => Resampling::Residuals,
            ResamplingRecord::Pairs => Resampling::Pairs,
            ResamplingRecord::Parametric => Resampling::Parametric,
        };
        let warnings = WarningRecord::restore_each(self.warnings)?;
        let widening = self.widening.map(|widening| widening.restore(self.samples.len())).transpose()?;
        let samples = restore_samples(self.samples)?.with_widening(widening);
        Ok(Bootstrap::new(samples, resampling, self.failed, warnings))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChainRecord {
    walkers: usize,
    steps: usize,
    burn: usize,
    thin: usize,
    acceptance: Real,
    autocorrelation_times: Vec<Option<Real>>,
    warnings: Vec<WarningRecord>,
    samples: Vec<ColumnRecord>,
    noise: Option<Vec<Real>>,
}

impl ChainRecord {
    pub fn of(chain: &Chain) -> Self {
        let Chain { samples, walkers, steps, burn, thin, acceptance, autocorrelation_times, noise, warnings } =
            chain;
        Self {
            walkers: *walkers,
            steps: *steps,
            burn: *burn,
            thin: *thin,
            acceptance: Real(*acceptance),
            autocorrelation_times: autocorrelation_times.iter().map(|time| time.map(Real)).collect(),
            warnings: WarningRecord::of_each(warnings),
            samples: record_samples(samples),
            noise: noise.as_deref().map(reals),
        }
    }

    pub fn restore(self) -> Result<Chain, Error> {
        if self.walkers == 0 || self.thin == 0 {
            return Err(damaged("the chain's `walkers` and `thin` must be positive"));
        }
        check_length("`autocorrelation_times`", self.autocorrelation_times.len(), self.samples.len())?;
        let samples = restore_samples(self.samples)?;
        self.noise
            .iter()
            .try_for_each(|noise| check_length("the chain's `noise`", noise.len(), samples.len()))?;
        Ok(Chain {
            samples,
            walkers: self.walkers,
            steps: self.steps,
            burn: self.burn,
            thin: self.thin,
            acceptance: self.acceptance.0,
            autocorrelation_times: self
                .autocorrelation_times
                .iter()
                .map(|time| time.map(f64::from))
                .collect(),
            noise: self.noise.map(floats),
            warnings: WarningRecord::restore_each(self.warnings)?,
        })
    }
}
