//! Profiles of one parameter, and contours of two.

use fitloom_expr::Error;
use fitloom_minimize::uncertainty::{Intervals, Level, Limit, Profile};
use fitloom_report::uncertainty::ChiSquareMap;

use super::{MOST_PANELS, Options, columns_for, named};
use crate::draw::color::{DATA, DENSITY, FIT, GREY, INK, SERIES};
use crate::draw::{Axis, Cells, Chart, Figure, Key, Layer, Pen};

pub fn profiles(intervals: &Intervals, options: &Options) -> Result<Figure, Error> {
    let mut figure = Figure::default();
    let names =
        options.chosen(intervals.profiles().iter().map(Profile::name).collect(), MOST_PANELS, &mut figure)?;
    let columns = columns_for(names.len());
    let top = 1.2 * intervals.rises().iter().copied().fold(1.0, f64::max);
    let pen = Pen::solid(DATA, 1.6);
    let bound_pen = Pen::solid(GREY, 1.6);
    figure.explain("profile", Key::Line(pen));
    figure.explain("best fit", Key::Dot(FIT));
    let mut stacks = Vec::new();
    for (k, profile) in names.iter().filter_map(|name| intervals.profile(name)).enumerate() {
        let line = interpolated(profile);
        let x_axis = Axis::around(reach(profile, &line, top), false).padded(0.05).labelled(profile.name());
        let y_axis =
            Axis::around(line.iter().map(|point| point[1].min(0.0)).chain([top]), false).padded(0.03);
        let y_axis = if k % columns == 0 || y_axis.value(0.0) < -0.04 * top {
            y_axis.labelled("Δχ² / variance")
        } else {
            y_axis
        };
        let mut chart = Chart::new(
            x_axis,
            y_axis,
            vec![Layer::Line(line, pen), Layer::dots(vec![[profile.best(), 0.0]], FIT)],
        );
        for ((interval, &rise), &color) in
            profile.intervals().iter().zip(intervals.rises()).zip(SERIES.iter().cycle())
        {
            figure.explain(&named(interval.level()), Key::Line(Pen::dashed(color)));
            chart.rule_at_y(rise, Pen::dashed(color));
            for limit in [interval.lower(), interval.upper()] {
                match limit {
                    Limit::Found(value) => chart.layers.push(Layer::dots(vec![[value, rise]], color)),
                    Limit::Bound(value) => {
                        figure.explain("bound", Key::Line(bound_pen));
                        chart.rule_at_x(value, bound_pen);
                    }
                    _ => {}
                }
            }
        }
        stacks.push(vec![(1.0, chart)]);
    }
    figure.size =
        [(70 + 270 * columns).max(480) as f64, (60 + 230 * names.len().div_ceil(columns)).max(320) as f64];
    figure.add_stacks(stacks, columns);
    Ok(figure)
}

/// The trace as a smooth line. The signed root of the rise is nearly straight, so that is what a
/// monotone cubic joins (Fritsch and Butland, 1984).
fn interpolated(profile: &Profile) -> Vec<[f64; 2]> {
    const PIECES: usize = 16;
    let trace = profile.trace();
    let best = profile.best();
    let floor = trace.iter().map(|point| point.rise()).fold(0.0, f64::min);
    if floor < -1e-3 {
        return trace.iter().map(|point| [point.value(), point.rise()]).collect();
    }
    let mut knots: Vec<[f64; 2]> = trace
        .iter()
        .map(|point| [point.value(), point.rise().max(0.0).sqrt().copysign(point.value() - best)])
        .collect();
    knots.dedup_by_key(|knot| knot[0]);
    let chord = |k: usize| {
        [knots[k + 1][0] - knots[k][0], (knots[k + 1][1] - knots[k][1]) / (knots[k + 1][0] - knots[k][0])]
    };
    let slope = |k: usize| {
        let [left, before] = chord(k.max(1) - 1);
        let [right, after] = chord(k.min(knots.len() - 2));
        let share = (1.0 + right / (left + right)) / 3.0;
        if before.signum() == after.signum() { 1.0 / (share / before + (1.0 - share) / after) } else { 0.0 }
    };
    let mut line = Vec::new();
    for (k, [value, root]) in knots.windows(2).map(|pair| pair[0]).enumerate() {
        let [width, mean] = chord(k);
        let first = slope(k) - mean;
        let last = slope(k + 1) - mean;
        for t in (0..=PIECES).map(|piece| piece as f64 / PIECES as f64) {
            let root = root + width * t * (mean + (1.0 - t) * ((1.0 - t) * first - t * last));
            line.push([value + width * t, root * root]);
        }
    }
    line
}

/// The values worth showing: the limits, and the line below `top`, but not all of an open side.
fn reach(profile: &Profile, line: &[[f64; 2]], top: f64) -> Vec<f64> {
    const OPEN_SIDE: f64 = 4.0;
    let limits = profile.intervals().iter().flat_map(|interval| [interval.lower(), interval.upper()]);
    let mut values: Vec<f64> = limits.filter_map(Limit::value).chain([profile.best()]).collect();
    let farthest = values.iter().map(|value| (value - profile.best()).abs()).fold(0.0, f64::max);
    let radius = OPEN_SIDE * if farthest > 0.0 { farthest } else { profile.best().abs() };
    let below = line.iter().filter(|point| point[1] <= top);
    values.extend(below.map(|point| point[0].max(profile.best() - radius).min(profile.best() + radius)));
    values
}

pub fn map(map: &ChiSquareMap, options: &Options) -> Result<Figure, Error> {
    /// The shading fades out at this many standard errors.
    const FADED: f64 = 4.0;
    let mut figure = Figure::default();
    figure.size = [560.0, 500.0];
    let edges = [map.x(), map.y()].map(|nodes| {
        let inner = nodes.windows(2).map(|pair| pair[0].midpoint(pair[1]));
        [nodes[0]].into_iter().chain(inner).chain([nodes[nodes.len() - 1]]).collect::<Vec<f64>>()
    });
    let nodes = (0..map.y().len()).flat_map(|j| (0..map.x().len()).map(move |i| map.rise(i, j)));
    let colors = nodes.map(|rise| Some(DENSITY.at(0.5 * (1.0 - rise?.max(0.0).sqrt() / FADED)))).collect();
    let [x, y] = [0, 1].map(|k| Axis::around(edges[k].iter().copied(), false).labelled(map.names()[k]));
    let mut layers = vec![Layer::Cells(Cells { edges, colors }), Layer::dots(vec![map.best()], FIT)];
    figure.explain("best fit", Key::Dot(FIT));
    let levels = options.levels.clone().unwrap_or([1.0, 2.0, 3.0].map(Level::sigma).into());
    for (level, dashes) in levels.into_iter().zip(["", "6 3", "2 3", "8 3 2 3"].into_iter().cycle()) {
        let pen = Pen { color: INK, width: 1.4, dashes };
        figure.explain(&format!("{} region", named(level)), Key::Line(pen));
        layers.extend(map.contours(level)?.into_iter().map(|line| Layer::Line(line, pen)));
    }
    figure.add_stacks(vec![vec![(1.0, Chart::new(x, y, layers))]], 1);
    Ok(figure)
}
