//! Samples as a histogram for each parameter, and a density for each pair.

use fitloom_expr::Error;
use fitloom_minimize::uncertainty::{Level, Samples};

use super::{Options, refused};
use crate::draw::color::{DATA, DENSITY, FIT, SERIES};
use crate::draw::{Axis, Cells, Chart, Figure, Key, Layer, Pen};

const MOST_PARAMETERS: usize = 10;
/// Up to this many samples are drawn one by one.
const MOST_DOTS: usize = 1_500;

pub fn figure(samples: &Samples, options: &Options) -> Result<Figure, Error> {
    if samples.is_empty() {
        return Err(refused("there are no samples to plot"));
    }
    let mut figure = Figure::default();
    let names =
        options.chosen(samples.iter().map(|(name, _)| name).collect(), MOST_PARAMETERS, &mut figure)?;
    let columns: Vec<&[f64]> = names.iter().filter_map(|name| samples.get(name)).collect();
    // A few stray samples must not squeeze the rest into one bin.
    let bulk = |name: &&str| {
        Axis::around([0.002, 0.998].into_iter().filter_map(|share| samples.quantile(name, share)), false)
    };
    let axes: Vec<Axis> = names.iter().map(|name| bulk(name).padded(0.08)).collect();
    let bins = ((samples.len() as f64).cbrt() as usize * 2).clamp(8, 40);
    let median_pen = Pen::solid(FIT, 1.2);
    let limit_pen = Pen::dashed(FIT);
    figure.explain("median", Key::Line(median_pen));
    figure.explain("central 68%", Key::Line(limit_pen));

    for (row, name) in names.iter().enumerate() {
        let x_axis = |k: usize| {
            if row + 1 == names.len() { axes[k].clone().labelled(names[k]) } else { axes[k].clone() }
        };
        let pair = |k: usize| {
            let y_axis = if k == 0 { axes[row].clone().labelled(name) } else { axes[row].clone() };
            Some(Chart::new(
                x_axis(k),
                y_axis,
                vec![density([columns[k], columns[row]], [&axes[k], &axes[row]], bins)],
            ))
        };
        let mut own = histogram(columns[row], x_axis(row), bins);
        let limits =
            samples.interval(name, Level::sigma(1.0)).into_iter().flat_map(|one| [one.lower(), one.upper()]);
        limits.filter_map(|limit| limit.value()).for_each(|limit| own.rule_at_x(limit, limit_pen));
        samples.median(name).into_iter().for_each(|median| own.rule_at_x(median, median_pen));
        let charts = (0..row).map(pair).chain([Some(own)]).chain((row + 1..names.len()).map(|_| None));
        figure.rows.push((1.0, charts.collect()));
    }
    figure.size = [(90 + 160 * names.len()).max(480) as f64; 2];
    Ok(figure)
}

fn bin(axis: &Axis, value: f64, bins: usize) -> Option<usize> {
    let share = axis.share(value);
    (0.0..1.0).contains(&share).then_some((share * bins as f64) as usize)
}

fn edges(axis: &Axis, bins: usize) -> Vec<f64> {
    (0..=bins).map(|k| axis.value(k as f64 / bins as f64)).collect()
}

fn histogram(values: &[f64], axis: Axis, bins: usize) -> Chart {
    let mut counts = vec![0.0; bins];
    values.iter().filter_map(|&value| bin(&axis, value, bins)).for_each(|k| counts[k] += 1.0);
    let edges = edges(&axis, bins);
    let steps: Vec<[f64; 2]> =
        (0..bins).flat_map(|k| [[edges[k], counts[k]], [edges[k + 1], counts[k]]]).collect();
    let heights = Axis::around(counts.iter().map(|count| 1.08 * count).chain([0.0]), false).without_ticks();
    let area = Layer::Band(steps.iter().map(|&[x, count]| [x, 0.0, count]).collect(), SERIES[0]);
    Chart::new(axis, heights, vec![area, Layer::Line(steps, Pen::solid(DATA, 1.0))])
}

fn density([x, y]: [&[f64]; 2], axes: [&Axis; 2], bins: usize) -> Layer {
    if x.len() <= MOST_DOTS {
        return Layer::dots(x.iter().zip(y).map(|(&x, &y)| [x, y]).collect(), DATA);
    }
    let mut counts = vec![0.0; bins * bins];
    let cells =
        x.iter().zip(y).filter_map(|(&x, &y)| Some(bin(axes[1], y, bins)? * bins + bin(axes[0], x, bins)?));
    cells.for_each(|cell| counts[cell] += 1.0);
    let highest = counts.iter().copied().fold(0.0, f64::max);
    let colors = counts.iter().map(|&count| (count > 0.0).then(|| DENSITY.at(count / highest))).collect();
    Layer::Cells(Cells { edges: axes.map(|axis| edges(axis, bins)), colors })
}
