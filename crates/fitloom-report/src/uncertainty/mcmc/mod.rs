//! Sampling the posterior with an ensemble of walkers, one half of which moves at a time
//! (Foreman-Mackey et al., 2013).

mod autocorrelation;
mod posterior;
mod runaway;
mod walker;

use std::time::{Duration, Instant};

use fitloom_expr::internal::names::{list, significant};
use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::{Warning, WarningKind};
use rayon::prelude::*;

use super::profile::NOTABLE_FALL;
use super::surface::{Surface, check_room};
use super::{Chain, rng};
use posterior::Posterior;
use walker::Walker;

// These were found by trial.
/// The default number of walkers, for each free parameter.
const WALKERS_PER_PARAMETER: usize = 4;
/// The default is never below this.
const FEWEST_DEFAULT_WALKERS: usize = 32;
/// By default the burn-in is one part in so many of the steps.
const BURN_DIVISOR: usize = 5;
/// So many steps are timed on one thread.
const TIMED_STEPS: usize = 2;
/// A half-step that is quicker than this stays on one thread.
const WORTH_THREADS: Duration = Duration::from_micros(300);

/// How long a Markov chain runs, and what is kept of it.
#[derive(Clone, Debug)]
pub struct McmcOptions {
    steps: usize,
    walkers: Option<usize>,
    burn: Option<usize>,
    thin: usize,
    seed: Option<u64>,
}

impl McmcOptions {
    /// Each walker takes `steps` steps, the burn-in included.
    pub fn new(steps: usize) -> Self {
        Self { steps, walkers: None, burn: None, thin: 1, seed: None }
    }

    /// At least two for each free parameter, and two more. The default is four for each, and at least 32.
    #[must_use]
    pub fn walkers(self, walkers: usize) -> Self {
        Self { walkers: Some(walkers), ..self }
    }

    /// Drops so many of the first steps. The default is a fifth of them.
    #[must_use]
    pub fn burn(self, burn: usize) -> Self {
        Self { burn: Some(burn), ..self }
    }

    /// Keeps one step in so many. The default keeps all.
    #[must_use]
    pub fn thin(self, thin: usize) -> Self {
        Self { thin, ..self }
    }

    /// The default is the seed of the fit's options.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }
}

pub fn sample(surface: &Surface<'_>, options: &McmcOptions) -> Result<Chain, Error> {
    let size = surface.best.len();
    let &McmcOptions { steps, thin, .. } = options;
    let count = options.walkers.unwrap_or((WALKERS_PER_PARAMETER * size).max(FEWEST_DEFAULT_WALKERS));
    let burn = options.burn.unwrap_or(steps / BURN_DIVISOR);
    check(surface, options, count, burn)?;
    let streams = rng::streams(options.seed.unwrap_or(surface.fit.options().get_seed())).take(count);
    let posterior = Posterior::new(surface);
    let mut walkers: Vec<Walker<'_>> =
        streams.map(|rng| Walker::new(&posterior, rng)).collect::<Result<_, _>>()?;
    let starts: Vec<f64> = walkers.iter().flat_map(|walker| walker.point.iter().copied()).collect();

    let mut points = Vec::new();
    let mut noise = Vec::new();
    let mut lowest = 0.0f64;
    let mut others = Vec::new();
    let mut quickest = Duration::MAX;
    for step in 0..steps {
        if step == burn {
            walkers.iter_mut().for_each(|walker| walker.accepted = 0);
        }
        for (moving, resting) in [(0..count / 2, count / 2..count), (count / 2..count, 0..count / 2)] {
            others.resize(resting.len(), Vec::new());
            others
                .iter_mut()
                .zip(&walkers[resting])
                .for_each(|(copy, walker)| copy.clone_from(&walker.point));
            if step >= TIMED_STEPS && quickest > WORTH_THREADS {
                walkers[moving].par_iter_mut().try_for_each(|walker| walker.step(&others))?;
            } else {
                let start = Instant::now();
                walkers[moving].iter_mut().try_for_each(|walker| walker.step(&others))?;
                quickest = quickest.min(start.elapsed());
            }
        }
        for walker in &mut walkers {
            lowest = lowest.min(walker.rise);
            if step >= burn && (step - burn).is_multiple_of(thin) {
                points.extend_from_slice(&walker.point);
                noise.extend(posterior.draw_noise(&walker.point, walker.rise, &mut walker.rng));
            }
        }
    }

    let samples = surface.samples(points.chunks_exact(size).map(|point| surface.values(point)))?;
    let columns: Vec<&[f64]> = samples.iter().map(|(_, column)| column).collect();
    let time = |column: &&[f64]| Some(autocorrelation::time(column, count)? * thin as f64);
    let accepted: usize = walkers.iter().map(|walker| walker.accepted).sum();
    let mut chain = Chain {
        autocorrelation_times: columns.par_iter().map(time).collect(),
        acceptance: accepted as f64 / (count as f64 * (steps - burn) as f64),
        noise: (!noise.is_empty()).then_some(noise),
        warnings: Vec::new(),
        walkers: count,
        samples,
        steps,
        burn,
        thin,
    };
    chain.warnings.extend(runaway::diagnose(&posterior, &starts, &points)?);
    chain.warnings.extend(too_short(&chain));
    if lowest < -NOTABLE_FALL {
        let fall = significant(-lowest * surface.noise.variance, 3);
        let message = format!("the chain met a chi-square lower by {fall}: fit again from its medians");
        chain.warnings.push(Warning::new(WarningKind::BetterMinimum, message, Vec::new()));
    }
    Ok(chain)
}

fn check(surface: &Surface<'_>, options: &McmcOptions, walkers: usize, burn: usize) -> Result<(), Error> {
    /// An arbitrary limit on memory: each walker has an objective.
    const MOST_WALKERS: usize = 1 << 16;
    let size = surface.best.len();
    let &McmcOptions { steps, thin, .. } = options;
    let message = if size == 0 {
        "no parameter is free, so there is nothing to sample".to_owned()
    } else if !(2 * size + 2..=MOST_WALKERS).contains(&walkers) {
        format!(
            "{size} free parameter(s) need from {} to {MOST_WALKERS} walkers, not {walkers}",
            2 * size + 2
        )
    } else if thin == 0 || steps <= burn {
        format!(
            "no sample is left of {steps} steps with burn {burn} and thin {thin}: take more steps than are burnt, and thin by at least 1"
        )
    } else {
        let kept = (steps - burn).div_ceil(thin).saturating_mul(walkers);
        check_room(kept, surface.varying().len(), "take fewer steps, or thin the chain")?;
        return surface.check_resolved();
    };
    Err(Error::new(ErrorKind::Options, message))
}

/// With fewer than 50 autocorrelation times, the estimate of the time itself is too low to trust.
fn too_short(chain: &Chain) -> Option<Warning> {
    /// The default of emcee's `integrated_time`.
    const TIMES: f64 = 50.0;
    let kept = chain.steps - chain.burn;
    let times = chain.iter().filter_map(|(name, _)| Some((name, chain.autocorrelation_time(name)?)));
    let slow: Vec<(&str, f64)> = times.filter(|(_, time)| TIMES * time > kept as f64).collect();
    let longest = slow.iter().map(|(_, time)| *time).reduce(f64::max)?;
    let names: Vec<String> = slow.iter().map(|(name, _)| (*name).to_owned()).collect();
    let message = format!(
        "the chain is too short for {}: it keeps {kept} steps, and {TIMES} autocorrelation times are at least \
         {:.0}; run it longer, and bound any parameter that the data leave open",
        list(&names),
        TIMES * longest
    );
    Some(Warning::new(WarningKind::ShortChain, message, names))
}
