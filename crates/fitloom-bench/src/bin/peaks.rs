//! How often `PeakFinder` counts the peaks of a random spectrum right.

use std::collections::BTreeMap;
use std::f64::consts::{LN_2, TAU};
use std::time::Instant;

use clap::Parser;
use fitloom::prelude::*;
use fitloom::{Error, PeakFinder};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

const BASELINES: [&str; 5] = ["constant", "line", "parabola", "decay", "wave"];
const SHAPES: [&str; 3] = ["Gaussian", "Lorentzian", "PseudoVoigt"];
const MOST_PEAKS: usize = 30;
/// Heights are drawn by their logarithms, in standard deviations of the noise.
const HEIGHTS: [f64; 2] = [5.0, 200.0];

/// Finds the peaks of random spectra, of which any two are at least the greater of their full widths apart.
#[derive(Parser)]
struct Arguments {
    /// The seed of the spectra
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many to draw
    #[arg(long, default_value_t = 500)]
    count: usize,
    /// Leave the shape to be found too
    #[arg(long)]
    any_shape: bool,
    /// List each miss
    #[arg(long)]
    list: bool,
    /// Print this spectrum as a data file, and its peaks as comments
    #[arg(long, value_name = "N")]
    show: Option<usize>,
}

struct Spectrum {
    shape: &'static str,
    baseline: &'static str,
    /// The centre and the full width in points, and the height in standard deviations.
    peaks: Vec<[f64; 3]>,
    data: Data,
}

impl Spectrum {
    fn draw(seed: u64, number: usize) -> Result<Self, Error> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64((seed << 32) + number as u64);
        let baseline = BASELINES[number % BASELINES.len()];
        let shape = SHAPES[number % SHAPES.len()];
        let count = rng.random_range(0..=MOST_PEAKS);
        let usual_width = rng.random_range(8.0..20.0);
        let rows = (usual_width * (15.0 + count as f64 * rng.random_range(4.0..8.0))) as usize;
        let sign = if rng.random_bool(0.25) { -1.0 } else { 1.0 };
        let mut peaks: Vec<[f64; 3]> = Vec::new();
        while peaks.len() < count {
            let fwhm = usual_width * rng.random_range(0.7..1.4);
            let center = rng.random_range(fwhm..rows as f64 - fwhm);
            let height = sign * rng.random_range(HEIGHTS[0].ln()..HEIGHTS[1].ln()).exp();
            if peaks.iter().all(|other| (other[0] - center).abs() >= fwhm.max(other[1])) {
                peaks.push([center, fwhm, height]);
            }
        }
        peaks.sort_by(|a, b| a[0].total_cmp(&b[0]));

        let fraction = match shape {
            "Gaussian" => 0.0,
            "Lorentzian" => 1.0,
            _ => rng.random_range(0.2..0.8),
        };
        let line = |u: f64| fraction / (1.0 + 4.0 * u * u) + (1.0 - fraction) * (-4.0 * LN_2 * u * u).exp();
        let size = rng.random_range(5.0..60.0);
        let [level, bend, phase] = [(); 3].map(|()| rng.random_range(-1.0..1.0f64));
        let below = |t: f64| match baseline {
            "constant" => 0.0,
            "line" => bend.signum() * t,
            "parabola" => 2.0 * bend.signum() * (t - 0.5 - 0.5 * phase).powi(2),
            "decay" => (-t / (0.3 + 0.2 * bend)).exp(),
            _ => 0.3 * (TAU * ((1.25 + 0.5 * bend) * t + phase)).sin(),
        };
        let [x_unit, y_unit] = [(); 2].map(|()| 10f64.powf(rng.random_range(-6.0..6.0)));
        let first = rows as f64 * rng.random_range(-1.0..5.0);
        let point = |row: usize| {
            let at = row as f64;
            let lines: f64 =
                peaks.iter().map(|[center, fwhm, height]| height * line((at - center) / fwhm)).sum();
            let y =
                lines + size * (3.0 * level + below(at / rows as f64)) + rng.sample::<f64, _>(StandardNormal);
            (x_unit * (first + at), y_unit * y)
        };
        let (x, y): (Vec<f64>, Vec<f64>) = (0..rows).map(point).unzip();
        Ok(Self { shape, baseline, peaks, data: Data::new(x, y)? })
    }

    fn print(&self) {
        println!("# {} on a {}", self.shape, self.baseline);
        let x = self.data.x();
        for [center, fwhm, height] in &self.peaks {
            println!(
                "# center {:.6e}, {fwhm:.1} points wide, {height:.1} sigma high",
                x[0] + center * (x[1] - x[0])
            );
        }
        println!("x,y");
        x.iter().zip(self.data.y()).for_each(|(x, y)| println!("{x},{y}"));
    }
}

fn main() -> Result<(), Error> {
    let arguments = Arguments::parse();
    if let Some(number) = arguments.show {
        Spectrum::draw(arguments.seed, number)?.print();
        return Ok(());
    }
    // The spectra with too few peaks found, the right number, and too many.
    let mut tallies = BTreeMap::<&str, [usize; 3]>::new();
    let mut seconds = Vec::new();
    for number in 0..arguments.count {
        let Spectrum { shape, baseline, peaks, data } = Spectrum::draw(arguments.seed, number)?;
        let finder =
            if arguments.any_shape { PeakFinder::new() } else { PeakFinder::new().shape(&shape.parse()?) };
        let began = Instant::now();
        let found = finder.fit(&data)?.peaks()?.len();
        seconds.push(began.elapsed().as_secs_f64());
        if arguments.list && found != peaks.len() {
            println!("{number} ({shape} on a {baseline}): {found} of {}", peaks.len());
        }
        let outcome = usize::from(found >= peaks.len()) + usize::from(found > peaks.len());
        [baseline, shape, "~total"]
            .into_iter()
            .for_each(|kind| tallies.entry(kind).or_default()[outcome] += 1);
    }
    println!("              spectra    right %   too few  too many");
    for (kind, [few, right, many]) in tallies {
        let all = few + right + many;
        let share = 100.0 * right as f64 / all as f64;
        println!("{:<12} {all:>8} {share:>10.1} {few:>9} {many:>9}", kind.trim_start_matches('~'));
    }
    seconds.sort_by(f64::total_cmp);
    if let [.., longest] = seconds[..] {
        println!("seconds: median {:.2}, longest {longest:.2}", seconds[seconds.len() / 2]);
    }
    Ok(())
}
