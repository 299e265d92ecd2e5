//! The one context of a fit: its budget, its seed, its callback, and the log of its stages.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use fitloom_expr::Error;
use fitloom_params::{Parameters, Values};

use crate::options::FitOptions;
use crate::progress::{Callback, Grid, Iteration, Stage, StageRecord};

/// Why work must end before it is done.
#[derive(Clone, Debug)]
pub enum Halt {
    /// The evaluations are used up.
    Budget,
    /// The callback asked to stop.
    Cancelled,
    /// The user's closure failed, or the problem is not valid.
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl Halt {
    /// The `outcome` of work that may be cut short; `None` if it was. A [`Budget`] that has halted once
    /// halts again, so whatever follows learns of it too.
    pub fn unless_failed<T>(outcome: Result<T, Self>) -> Result<Option<T>, Error> {
        match outcome {
            Ok(value) => Ok(Some(value)),
            Err(Self::Budget | Self::Cancelled) => Ok(None),
            Err(Self::Failed(error)) => Err(error),
        }
    }
}

/// One fit from its options to its result. The default is for a fit inside another, which nobody watches.
#[derive(Debug, Default)]
pub struct Run<'a> {
    seed: u64,
    max_nfev: Option<usize>,
    callback: Option<&'a Callback>,
    params: Option<&'a Parameters>,
    /// The evaluations of each stage. One stage runs at a time.
    by_stage: [AtomicUsize; Stage::ALL.len()],
    is_cancelled: AtomicBool,
    shown: Mutex<Shown>,
    history: Mutex<History>,
}

#[derive(Debug, Default)]
struct Shown {
    iterations: usize,
    /// The best point that the callback has seen under the present criterion.
    best: Option<Iteration>,
}

#[derive(Debug, Default)]
struct History {
    notes: Vec<(Stage, String)>,
    grid: Option<Grid>,
}

impl<'a> Run<'a> {
    /// Begins the user's fit of `params`, unless its `options` are not valid.
    pub fn new(params: &'a Parameters, options: &'a FitOptions) -> Result<Self, Error> {
        options.check()?;
        Ok(Self {
            seed: options.get_seed(),
            max_nfev: options.get_max_nfev(),
            callback: options.get_callback(),
            params: Some(params),
            ..Self::default()
        })
    }

    /// What `stage` may spend.
    pub fn budget(&self, stage: Stage) -> Budget<'_> {
        let limit = self.max_nfev.filter(|_| stage.is_counted()).unwrap_or(usize::MAX);
        Budget { run: self, stage, limit }
    }

    /// The seed of everything random.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The evaluations so far, in the stages that count.
    pub fn nfev(&self) -> usize {
        self.nfev_beside(None)
    }

    fn nfev_beside(&self, left_out: Option<Stage>) -> usize {
        let counted = Stage::ALL.into_iter().filter(|&stage| stage.is_counted() && Some(stage) != left_out);
        counted.map(|stage| self.by_stage[stage as usize].load(Relaxed)).sum()
    }

    /// Whether a callback sees the iterations.
    pub fn is_watched(&self) -> bool {
        self.callback.is_some()
    }

    /// Whether the callback has asked to stop.
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }

    /// Logs `evaluations` that `stage` made in runs of its own.
    pub fn record(&self, stage: Stage, evaluations: usize) {
        self.by_stage[stage as usize].fetch_add(evaluations, Relaxed);
    }

    /// Logs why `stage` ran or what it met.
    pub fn note(&self, stage: Stage, note: impl Into<String>) {
        let note = (stage, note.into());
        let notes = &mut self.history().notes;
        if !notes.contains(&note) {
            notes.push(note);
        }
    }

    /// Ends an iteration of `stage`, whose best point has `cost`, and shows the callback the best so far.
    /// `scatter` writes that point into the values of all parameters.
    pub fn report(&self, stage: Stage, cost: f64, scatter: impl FnOnce(&mut [f64])) -> Result<(), Halt> {
        let Some(callback) = self.callback else { return Ok(()) };
        // While one thread is in the callback the others pass it by, so it is never called after a break.
        if let Ok(mut shown) = self.shown.try_lock()
            && !self.is_cancelled()
        {
            let (chisqr, values) = match shown.best.take().filter(|best| best.chisqr < cost) {
                Some(best) => (best.chisqr, Some(best.values)),
                None => (cost, self.values(scatter)?),
            };
            let Some(values) = values else { return Ok(()) };
            shown.iterations += 1;
            let iteration = Iteration { stage, number: shown.iterations, nfev: self.nfev(), chisqr, values };
            self.is_cancelled.store(callback.0(&iteration).is_break(), Relaxed);
            shown.best = Some(iteration);
        }
        if self.is_cancelled() { Err(Halt::Cancelled) } else { Ok(()) }
    }

    /// From now on another cost is minimized, which cannot be compared with those reported so far.
    pub(crate) fn change_criterion(&self) {
        if self.is_watched() {
            self.shown.lock().unwrap_or_else(PoisonError::into_inner).best = None;
        }
    }

    /// The user's parameters, if this is the user's fit.
    pub(crate) fn params(&self) -> Option<&'a Parameters> {
        self.params
    }

    /// Their values after `scatter` has written the free ones.
    pub(crate) fn values(&self, scatter: impl FnOnce(&mut [f64])) -> Result<Option<Values>, Error> {
        self.params.map(|params| params.values_after(scatter)).transpose()
    }

    /// Whether the user has set `max_nfev`.
    pub(crate) fn is_limited(&self) -> bool {
        self.max_nfev.is_some()
    }

    pub(crate) fn keep_grid(&self, grid: Grid) {
        self.history().grid = Some(grid);
    }

    pub(crate) fn take_grid(&self) -> Option<Grid> {
        self.history().grid.take()
    }

    /// The stages that made any evaluation.
    pub(crate) fn stages(&self) -> Vec<StageRecord> {
        let history = self.history();
        let record = |stage: Stage| {
            let nfev = self.by_stage[stage as usize].load(Relaxed);
            let notes = history.notes.iter().filter(|note| note.0 == stage).map(|note| note.1.clone());
            (nfev > 0).then(|| StageRecord { stage, nfev, notes: notes.collect() })
        };
        Stage::ALL.into_iter().filter_map(record).collect()
    }

    fn history(&self) -> MutexGuard<'_, History> {
        self.history.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The evaluations that some work may make, in one stage of a [`Run`].
#[derive(Clone, Copy, Debug)]
pub struct Budget<'a> {
    pub(crate) run: &'a Run<'a>,
    pub(crate) stage: Stage,
    /// The run's `nfev` at which it is spent. Stages that are not counted have no limit, and never halt.
    limit: usize,
}

impl Budget<'_> {
    /// Runs `work` on a budget that nothing limits, cancels or logs.
    pub fn unlimited<T>(work: impl FnOnce(Budget<'_>) -> Result<T, Halt>) -> Result<T, Error> {
        Run::default().budget(Stage::Summarize).finish(work)
    }

    /// Runs `work` that this budget cannot halt: its stage is not counted, or it needs only the first evaluation.
    pub(crate) fn finish<T>(self, work: impl FnOnce(Self) -> Result<T, Halt>) -> Result<T, Error> {
        Ok(Halt::unless_failed(work(self))?.expect("this work can only end by failing"))
    }

    /// This budget, with at most `evaluations` more from now on.
    #[must_use]
    pub fn within(self, evaluations: usize) -> Self {
        Self { limit: self.limit.min(self.run.nfev().saturating_add(evaluations)), ..self }
    }

    /// This budget without its caps: only `max_nfev` limits it.
    #[must_use]
    pub(crate) fn uncapped(self) -> Self {
        self.run.budget(self.stage)
    }

    /// This budget, for work that is logged under `stage`.
    #[must_use]
    pub(crate) fn in_stage(self, stage: Stage) -> Self {
        Self { stage, ..self }
    }

    /// The evaluations that are left.
    pub(crate) fn remaining(self) -> usize {
        if self.run.is_cancelled() { 0 } else { self.limit.saturating_sub(self.run.nfev()) }
    }

    /// Whether none are left.
    pub(crate) fn is_spent(self) -> bool {
        self.remaining() == 0
    }

    /// Pays for one evaluation. An objective calls this before each, from any thread.
    pub fn charge(self) -> Result<(), Halt> {
        let count = &self.run.by_stage[self.stage as usize];
        let mut most = usize::MAX;
        if self.stage.is_counted() {
            if self.run.is_cancelled() {
                return Err(Halt::Cancelled);
            }
            most = self.limit.saturating_sub(self.run.nfev_beside(Some(self.stage)));
        }
        count
            .fetch_update(Relaxed, Relaxed, |count| (count < most).then_some(count + 1))
            .map_err(|_| Halt::Budget)?;
        Ok(())
    }
}
