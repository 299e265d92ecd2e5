//! The tables of profile intervals, and of bootstrap and MCMC samples.

use fitloom_expr::internal::names::significant;
use fitloom_minimize::uncertainty::{Interval, Level, Limit, Samples};

use super::Report;
use super::document::{Block, Column, Line, Section, Table, code, number, text};

impl Report {
    pub(super) fn profiles(&self) -> Section {
        let title = "Confidence Intervals";
        let fit = &self.summary;
        let Some(intervals) = fit.intervals() else {
            let is_bare =
                self.is_intervals_only && fit.bootstrap_samples().is_none() && fit.chain().is_none();
            let notice = is_bare.then(|| Block::Paragraph(text("this result carries no intervals")));
            return Section { title, blocks: notice.into_iter().collect() };
        };
        let method = match fit.noise().and_then(|noise| noise.freedom) {
            Some(freedom) => format!("profile likelihood, by the F-test with {freedom} degrees of freedom"),
            None => "profile likelihood, by the rise of chi-square, not scaled".to_owned(),
        };
        let levels = rising(intervals.levels());
        let profiles = self.ordered(intervals.profiles().iter().map(|profile| (profile.name(), profile)));
        let rows = profiles.into_iter().map(|(name, profile)| {
            let at = |level| profile.intervals().iter().copied().find(|interval| interval.level() == level);
            let stderr = fit.params().stderr(name).ok().flatten();
            self.limits(
                name,
                Some(profile.best()),
                stderr,
                &levels.iter().copied().map(at).collect::<Vec<_>>(),
            )
        });
        let table = Table::new(limit_columns(&levels, "best"), rows.collect());
        Section { title, blocks: captioned(text(method), table) }
    }

    pub(super) fn bootstrap(&self) -> Section {
        let blocks = self.summary.bootstrap_samples().map(|bootstrap| {
            let resampling = bootstrap.resampling();
            let count = bootstrap.len();
            let failed = bootstrap.failed();
            let caption = format!("resampling: {resampling}; {count} refits converged, {failed} failed");
            captioned(text(caption), self.samples(bootstrap, |_| None))
        });
        Section { title: "Bootstrap", blocks: blocks.unwrap_or_default() }
    }

    pub(super) fn chain(&self) -> Section {
        let blocks = self.summary.chain().map(|chain| {
            let walkers = chain.walkers();
            let steps = chain.steps();
            let burn = chain.burn();
            let thin = chain.thin();
            let noise = if chain.noise().is_some() { "sampled too" } else { "taken as known" };
            let caption = format!(
                "{walkers} walkers, {steps} steps, burn-in {burn}, thinning {thin}; acceptance {:.2}; the noise \
                 level is {noise}",
                chain.acceptance()
            );
            captioned(text(caption), self.samples(chain, |name| chain.autocorrelation_time(name)))
        });
        Section { title: "MCMC", blocks: blocks.unwrap_or_default() }
    }

    fn samples(&self, samples: &Samples, time: impl Fn(&str) -> Option<f64>) -> Table {
        let levels = match (&self.levels[..], self.summary.intervals()) {
            ([], Some(intervals)) => rising(intervals.levels()),
            ([], None) => vec![Level::sigma(1.0), Level::sigma(2.0)],
            (levels, _) => rising(levels),
        };
        let rows = self.ordered(samples.iter()).into_iter().map(|(name, _)| {
            let stderr = samples.stderr(name);
            let intervals: Vec<_> = levels.iter().map(|&level| samples.interval(name, level)).collect();
            let mut row = self.limits(name, samples.median(name), stderr, &intervals);
            row.push(stderr.map_or(text("none"), |spread| number(self.precision.within(spread, stderr))));
            row.push(time(name).map_or(Vec::new(), |time| number(significant(time, 3))));
            row
        });
        let mut columns = limit_columns(&levels, "median");
        columns.extend([Column::right("std. dev."), Column::right("autocorr. time")]);
        Table::new(columns, rows.collect())
    }

    /// The name, the lower limits from the outside in, the middle, and the upper limits.
    fn limits(
        &self,
        name: &str,
        middle: Option<f64>,
        stderr: Option<f64>,
        intervals: &[Option<Interval>],
    ) -> Vec<Line> {
        // The nearest limit sets the rounding, so that none is rounded onto the middle.
        let sides = intervals.iter().flatten().flat_map(|interval| [interval.lower(), interval.upper()]);
        let distances = sides.filter_map(|limit| Some((limit.value()? - middle?).abs()));
        let scale = distances.filter(|&distance| distance > 0.0).reduce(f64::min).or(stderr);
        let shown = |value: f64| match middle.filter(|_| self.has_offsets) {
            Some(middle) if value > middle => {
                number(format!("+{}", self.precision.within(value - middle, scale)))
            }
            Some(middle) => number(self.precision.within(value - middle, scale)),
            None => number(self.precision.within(value, scale)),
        };
        let cell = |limit: Option<Limit>| match limit {
            Some(Limit::Found(value)) => shown(value),
            Some(Limit::Bound(value)) => [shown(value), text(" (bound)")].concat(),
            Some(other) => text(other.status()),
            None => text("none"),
        };
        let lower = intervals.iter().rev().map(|interval| cell(interval.map(|interval| interval.lower())));
        let upper = intervals.iter().map(|interval| cell(interval.map(|interval| interval.upper())));
        let middle = middle.map_or(text("undefined"), |middle| number(self.precision.within(middle, scale)));
        [code(name)].into_iter().chain(lower).chain([middle]).chain(upper).collect()
    }
}

fn captioned(caption: Line, table: Table) -> Vec<Block> {
    [Block::Paragraph(caption)]
        .into_iter()
        .chain((!table.rows.is_empty()).then_some(Block::Table(table)))
        .collect()
}

/// Each level once, the narrowest first.
fn rising(levels: &[Level]) -> Vec<Level> {
    let mut levels = levels.to_vec();
    levels.sort_by(|a, b| b.tail().total_cmp(&a.tail()));
    levels.dedup();
    levels
}

fn limit_columns(levels: &[Level], middle: &str) -> Vec<Column> {
    // Beyond 3σ, two decimals of a percentage no longer tell the levels apart.
    let label = |level: &Level| match level.get_sigma() {
        Some(count) if count <= 3.0 => format!("{:.2}%", 100.0 * level.get_probability()),
        Some(count) => format!("{count} sigma"),
        None => level.to_string(),
    };
    let lower = levels.iter().rev().map(|level| format!("lower {}", label(level)));
    let upper = levels.iter().map(|level| format!("upper {}", label(level)));
    let limits = lower.chain([middle.to_owned()]).chain(upper).map(Column::right);
    [Column::left("name")].into_iter().chain(limits).collect()
}
