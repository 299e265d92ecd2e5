//! A fit's summary in a saved file.

use fitloom_expr::{Definitions, Error};
use fitloom_params::internal::saved::{Content, ParametersRecord, Real, damaged, is_default, latest};
use serde::{Deserialize, Serialize};

use super::{Attached, FitSummary, Noise};
use crate::covariance::saved::CovarianceRecord;
use crate::options::saved::OptionsRecord;
use crate::progress::Stop;
use crate::uncertainty::saved::{BootstrapRecord, ChainRecord, IntervalsRecord};
use crate::warning::WarningRecord;

/// All of a [`FitSummary`].
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SummaryRecord {
    success: bool,
    message: String,
    nfev: usize,
    ndata: usize,
    nfree: usize,
    chisqr: Real,
    #[serde(default, skip_serializing_if = "is_default")]
    f_scale: Option<Real>,
    noise: Option<NoiseRecord>,
    warnings: Vec<WarningRecord>,
    options: OptionsRecord,
    #[serde(default, skip_serializing_if = "is_default")]
    foreign_method: Option<String>,
    params: ParametersRecord,
    init_params: ParametersRecord,
    covariance: CovarianceRecord,
    #[serde(default, skip_serializing_if = "is_default")]
    is_part: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    intervals: Option<IntervalsRecord>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    bootstrap: Option<BootstrapRecord>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    chain: Option<ChainRecord>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct NoiseRecord {
    variance: Real,
    freedom: Option<usize>,
}

impl SummaryRecord {
    /// Records `summary`.
    pub fn of(summary: &FitSummary) -> Self {
        let FitSummary {
            params,
            init_params,
            options,
            foreign_method,
            stop,
            nfev,
            ndata,
            nfree,
            chisqr,
            f_scale,
            noise,
            covariance,
            warnings,
            attached: Attached { intervals, bootstrap, chain },
            // Up to millions of points that another search gives again; `FitSummary::grid` says so.
            grid: _,
            // Version 1 has no place for them.
            stages: _,
            // The model and the data give it again.
            residual_ratio: _,
            is_part,
        } = summary;
        Self {
            success: stop.is_success(),
            message: stop.to_string(),
            nfev: *nfev,
            ndata: *ndata,
            nfree: *nfree,
            chisqr: Real(*chisqr),
            f_scale: f_scale.map(Real),
            noise: noise.map(|Noise { variance, freedom }| NoiseRecord { variance: Real(variance), freedom }),
            warnings: WarningRecord::of_each(warnings),
            options: OptionsRecord::of(options),
            foreign_method: foreign_method.clone(),
            params: ParametersRecord::of(params),
            init_params: ParametersRecord::of(init_params),
            covariance: CovarianceRecord::of(covariance, params),
            is_part: *is_part,
            intervals: intervals.as_deref().map(IntervalsRecord::of),
            bootstrap: bootstrap.as_deref().map(BootstrapRecord::of),
            chain: chain.as_deref().map(ChainRecord::of),
        }
    }

    /// The earliest version that holds it.
    pub fn version(&self) -> u64 {
        latest([self.params.version(), self.init_params.version(), self.options.version()])
    }

    /// The summary. Functions in its ties come from `supplied`.
    pub fn restore(self, supplied: &Definitions) -> Result<FitSummary, Error> {
        let params = self.params.restore(supplied)?;
        let noise =
            self.noise.map(|NoiseRecord { variance, freedom }| Noise { variance: variance.0, freedom });
        if self.ndata == 0 || noise.is_some_and(|noise| noise.freedom == Some(0) || noise.variance < 0.0) {
            return Err(damaged(
                "`ndata` and the noise's `freedom` must be positive, and `variance` not negative",
            ));
        }
        let intervals = self.intervals.map(|intervals| intervals.restore(&params, supplied));
        Ok(FitSummary {
            init_params: self.init_params.restore(supplied)?,
            options: self.options.restore()?,
            foreign_method: self.foreign_method,
            stop: Stop::Recorded { success: self.success, message: self.message },
            nfev: self.nfev,
            ndata: self.ndata,
            nfree: self.nfree,
            chisqr: self.chisqr.0,
            f_scale: self.f_scale.map(f64::from),
            noise,
            residual_ratio: None,
            covariance: self.covariance.restore(&params)?,
            warnings: WarningRecord::restore_each(self.warnings)?,
            attached: Attached {
                intervals: intervals.transpose()?.map(Into::into),
                bootstrap: self.bootstrap.map(BootstrapRecord::restore).transpose()?.map(Into::into),
                chain: self.chain.map(ChainRecord::restore).transpose()?.map(Into::into),
            },
            grid: None,
            stages: Vec::new(),
            is_part: self.is_part,
            params,
        })
    }
}
