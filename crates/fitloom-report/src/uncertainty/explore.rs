//! The methods that evaluate or fit the model again.

use fitloom_expr::Error;

use super::surface::Surface;
use super::{
    Bootstrap, BootstrapOptions, Chain, ChiSquareMap, Fitted, Intervals, Level, MapOptions, McmcOptions,
    bootstrap, map, mcmc, profile, valleys,
};

/// Uncertainties that do not take the model to be linear. The result of `minimize` has them through
/// [`with_minimizer`](super::Revisit::with_minimizer). They use all threads, and do not depend on how
/// many there are.
pub trait Explore: Fitted + Sized {
    /// Profile-likelihood intervals of every free parameter, and of every tie that follows one.
    ///
    /// ```
    /// # use fitloom_model::{Data, Model};
    /// # use fitloom_report::uncertainty::{Explore, Level};
    /// let model = Model::formula("a*exp(-x/t)")?;
    /// let data = Data::new([0.0, 1.0, 2.0, 3.0, 4.0], [5.1, 2.9, 2.0, 1.0, 0.7])?;
    /// let mut params = model.make_params()?;
    /// params.set_values([("a", 5.0), ("t", 1.0)])?;
    /// let intervals = model.fit(&data, &params)?.conf_interval(&[Level::probability(0.95)])?;
    /// assert!(intervals.get("t", Level::probability(0.95)).is_some_and(|t| t.contains(2.0)));
    /// # Ok::<(), fitloom_expr::Error>(())
    /// ```
    ///
    /// # Errors
    /// A level is not valid, or the fit did not converge or has no degrees of freedom. A side that cannot
    /// be found is no error: it is marked, with a warning. A closure's error is told in a warning too.
    fn conf_interval(&self, levels: &[Level]) -> Result<Intervals, Error> {
        let surface = Surface::new(self)?;
        let params = surface.fit.params();
        let names: Vec<&str> = surface.varying().into_iter().map(|index| params.name_at(index)).collect();
        profile::intervals_of(self, surface, &names, levels)
    }

    /// Profile-likelihood intervals of `names`, which are parameters or expressions of them.
    ///
    /// # Errors
    /// As [`conf_interval`](Self::conf_interval), or a name is unknown or did not vary.
    fn conf_interval_of(&self, names: &[&str], levels: &[Level]) -> Result<Intervals, Error> {
        profile::intervals_of(self, Surface::new(self)?, names, levels)
    }

    /// The lowest χ² over a grid of two parameters or expressions, with its confidence contours.
    ///
    /// # Errors
    /// As [`conf_interval_of`](Self::conf_interval_of), the two cannot vary apart, the grid is not valid,
    /// or a closure fails.
    fn conf_interval2d(&self, x: &str, y: &str, options: &MapOptions) -> Result<ChiSquareMap, Error> {
        map::map(&valleys::exposing(self, &[x, y])?, [x, y], options)
    }

    /// Fits resampled data, each time from the best fit. A refit that fails is counted, with a warning.
    ///
    /// # Errors
    /// The fit did not converge or has no degrees of freedom, fewer than two refits are asked for, or the
    /// kind of resampling does not go with the kind of fit.
    fn bootstrap(&self, options: &BootstrapOptions) -> Result<Bootstrap, Error> {
        bootstrap::run(&Surface::new(self)?, &self.resampler(options.resampling)?, options)
    }

    /// Samples the posterior with an affine-invariant ensemble. The prior is flat within the bounds, but for
    /// the parameters' own priors. Unless the noise is known, its level is sampled too.
    ///
    /// # Errors
    /// The fit did not converge or has no degrees of freedom, the options leave no sample or too few
    /// walkers, or a closure fails.
    fn mcmc(&self, options: &McmcOptions) -> Result<Chain, Error> {
        mcmc::sample(&Surface::whole(self)?, options)
    }
}

impl<R: Fitted> Explore for R {}
