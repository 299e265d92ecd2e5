//! The summary of one set of a joint fit.

use fitloom_expr::{Error, ErrorKind};
use fitloom_params::Parameters;

use super::FitSummary;
use crate::warning::{Warning, WarningKind};

impl FitSummary {
    /// This fit as one of its sets sees it, which has `ndata` points that cost `chisqr`. `own` has the
    /// set's names and ties for the parameters at `indices`. Rows that were left out are the set's to tell of.
    #[doc(hidden)]
    pub fn part(
        &self,
        own: &Parameters,
        indices: &[usize],
        ndata: usize,
        chisqr: f64,
    ) -> Result<Self, Error> {
        let pick = |all: &Parameters| own.filled_from(indices.iter().map(|&index| &all.entries()[index]));
        let best = pick(&self.params);
        let covariance = self.covariance.part(indices);
        let values = best.values()?.into_vec();
        let uncertainty = covariance.uncertainty(&own.structure()?.gradients(&values), &values);
        let concerns = |warning: &&Warning| {
            let is_named =
                |&index: &usize| warning.params().iter().any(|name| name == self.params.name_at(index));
            let is_general = warning.params().is_empty() && warning.kind() != WarningKind::RowsOmitted;
            is_general || indices.iter().any(is_named)
        };
        let renamed = |warning: &Warning| {
            let place = |name: &String| indices.iter().position(|&index| self.params.name_at(index) == name);
            let names = warning.params().iter().filter_map(place).map(|k| own.name_at(k).to_owned());
            Warning::new(warning.kind(), warning.message(), names.collect())
        };
        Ok(Self {
            params: best.fitted(&values, Some(uncertainty)),
            init_params: pick(&self.init_params),
            options: self.options.clone(),
            foreign_method: None,
            stop: self.stop.clone(),
            nfev: self.nfev,
            stages: self.stages.clone(),
            ndata,
            nfree: ndata.saturating_sub(covariance.eliminated_rank()),
            chisqr,
            f_scale: self.f_scale,
            noise: self.noise,
            residual_ratio: None,
            covariance,
            warnings: self.warnings.iter().filter(concerns).map(renamed).collect(),
            grid: None,
            is_part: true,
            attached: Default::default(),
        })
    }

    /// Whether it is one set of a joint fit.
    #[doc(hidden)]
    pub fn is_part(&self) -> bool {
        self.is_part
    }

    /// One set alone would give wider intervals than the joint fit has.
    pub(crate) fn check_whole(&self) -> Result<(), Error> {
        let message = "this is one set of a joint fit: ask the joint result for intervals, maps and samples";
        if self.is_part { Err(Error::new(ErrorKind::Options, message)) } else { Ok(()) }
    }
}
