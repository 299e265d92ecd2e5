//! The terms that are peaks, and the bounds that give them one sign.

use fitloom_expr::internal::graph::{Graph, NodeId};
use fitloom_minimize::internal::Bounds;

use super::features::{Feature, ResidualFeatures};
use super::rng::Rng;
use super::sampler::TermSampler;
use super::subsample::Subsample;
use super::summands;
use super::terms::{Decomposition, Term};

// All empirical.
/// A term is probed at so many even steps across the data, and drawn with a half width of so many of them.
const STEPS: u32 = 64;
const PROBE_WIDTH: f64 = 4.0;
/// So many spans from the data, a peak is below this share of its height.
const FAR: f64 = 1e3;
const NEGLIGIBLE: f64 = 1e-2;

/// A term with one amplitude that has one sign everywhere, and falls to 0 on both sides.
struct Peak {
    graph: Graph,
    root: NodeId,
    amplitude: usize,
    /// The sign of its curve where the amplitude and the `widths` are positive.
    polarity: f64,
    /// The parameters that turn its curve over with their sign, as σ does in a factor 1/σ.
    widths: Vec<usize>,
}

/// The peaks whose sign the user has left open.
pub struct Peaks(Vec<Peak>);

impl Peaks {
    /// `None` if there are fewer than two.
    pub fn find(parts: &Decomposition, subsample: &Subsample, mut rng: Rng) -> Option<Self> {
        if parts.terms.len() < 2 || subsample.points().columns.len() != 1 {
            return None;
        }
        let features = ResidualFeatures::new(subsample, subsample.points().y.to_vec(), None);
        let mut graph = parts.graph.clone();
        let peak = |term| Peak::new(parts, &mut graph, term, &features, &mut rng);
        let peaks: Vec<Peak> = parts.terms.iter().filter_map(peak).collect();
        (peaks.len() > 1).then_some(Self(peaks))
    }

    /// `parts` with bounds that give every peak this `sign`.
    pub fn bounded(&self, parts: &Decomposition, sign: f64) -> Decomposition {
        let mut bounded = Decomposition { peak_sign: Some(sign), ..parts.clone() };
        let mut narrow = |index: usize, sign: f64| {
            let bounds = &mut bounded.unknowns.bounds[index];
            *bounds =
                if sign > 0.0 { Bounds { min: 0.0, ..*bounds } } else { Bounds { max: 0.0, ..*bounds } };
        };
        for peak in &self.0 {
            narrow(peak.amplitude, sign * peak.polarity);
            peak.widths.iter().for_each(|&index| narrow(index, 1.0));
        }
        bounded
    }

    /// The sign that most of them have at `values`.
    pub fn usual_sign(&self, values: &[f64]) -> f64 {
        let sign = |peak: &Peak| {
            let factors = peak.widths.iter().chain([&peak.amplitude]);
            factors.fold(peak.polarity, |sign, &index| sign * values[index].signum())
        };
        self.0.iter().map(sign).sum::<f64>().signum()
    }

    /// The share of the lesser of the peaks and the dips that the other kind cancels at `x`. `None` if
    /// `values` give only one kind.
    pub fn cancelled_share(&self, values: &[f64], x: &[f64]) -> Option<f64> {
        let mut above = vec![0.0; x.len()];
        let mut below = vec![0.0; x.len()];
        for peak in &self.0 {
            for (row, height) in peak.curve(values, x).into_iter().enumerate() {
                above[row] += height.max(0.0);
                below[row] -= height.min(0.0);
            }
        }
        let lesser = f64::min(above.iter().sum(), below.iter().sum());
        let cancelled: f64 = above.iter().zip(&below).map(|(above, below)| above.min(*below)).sum();
        (lesser > 0.0).then(|| cancelled / lesser)
    }
}

impl Peak {
    /// Draws `term` in the middle of the data, and looks at its curve.
    fn new(
        parts: &Decomposition,
        graph: &mut Graph,
        term: &Term,
        features: &ResidualFeatures,
        rng: &mut Rng,
    ) -> Option<Self> {
        let unknowns = &parts.unknowns;
        let is_open = |index: usize| unknowns.is_missing(index) && !unknowns.has_one_sign(index);
        let &[amplitude] = &term.linear[..] else { return None };
        let users = parts.terms.iter().filter(|other| other.linear.contains(&amplitude));
        if !is_open(amplitude) || users.count() > 1 {
            return None;
        }
        let root = summands::sum(graph, &term.summands);
        let (graph, roots) = graph.extract(&[root]);
        if summands::has_closure(&graph) {
            return None;
        }
        let mut peak = Self { graph, root: roots[0], amplitude, polarity: 1.0, widths: Vec::new() };

        let scales = &features.subsample.scales[0];
        let step = scales.span / f64::from(STEPS);
        let x: Vec<f64> = (0..=STEPS).map(|k| scales.values[0] + step * f64::from(k)).collect();
        let middle = x[x.len() / 2];
        let half_width = vec![PROBE_WIDTH * step];
        let probe = Feature { center: vec![middle], half_width, height: 1.0, is_random: false };
        let mut values =
            TermSampler::new(term, unknowns, features).draw_at(&unknowns.initial_values(), &probe, rng);
        values[amplitude] = 1.0;
        let curve = peak.curve(&values, &x);
        let top = curve.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs()))?;
        let far = peak.curve(&values, &[middle - FAR * scales.span, middle + FAR * scales.span]);
        let is_inside = top != curve[0] && top != curve[curve.len() - 1];
        let has_one_sign = curve.iter().all(|height| height / top > -NEGLIGIBLE);
        if !(is_inside && has_one_sign && far.iter().all(|height| (height / top).abs() < NEGLIGIBLE)) {
            return None;
        }

        peak.polarity = top.signum();
        for index in term.parameters().filter(|&index| is_open(index)) {
            let mirrored = peak.curve(&super::with_value(&values, index, -values[index]), &x);
            if curve.iter().zip(mirrored).all(|(height, other)| ((height + other) / top).abs() < NEGLIGIBLE) {
                peak.polarity *= values[index].signum();
                peak.widths.push(index);
            }
        }
        Some(peak)
    }

    /// It is 0 where it is undefined.
    fn curve(&self, values: &[f64], x: &[f64]) -> Vec<f64> {
        let mut nodes = Vec::new();
        let height = |&x: &f64| {
            self.graph.evaluate(values, &[x], &mut nodes);
            Some(nodes[self.root.index()]).filter(|height| !height.is_nan()).unwrap_or(0.0)
        };
        x.iter().map(height).collect()
    }
}
