//! Where a signal looks like a peak: the maxima of a matched filter over places and widths, as in the wavelet
//! method of Du, Kibbe and Lin (2006).

use std::f64::consts::LN_2;

use super::spectrum::Spectrum;
use crate::catalogue::Bump;

/// The filter is (1 − (u/R)²)³ within this R, in full widths at half maximum. It is close to a Gaussian.
const RADIUS: f64 = 1.1;
/// A constant is fitted with it, over so many widths to either side.
const REACH: f64 = 1.6;
const FEWEST_IN_REACH: usize = 5;
/// The widths run from so many steps in x to this share of the span, each so much greater than the last.
const NARROWEST: f64 = 2.5;
const WIDEST: f64 = 0.4;
const RATIO: f64 = 1.5;
/// The places of one width are this share of it apart.
const STRIDE: f64 = 0.25;
/// A weaker response is not worth a trial, in standard deviations.
const LEAST_Z: f64 = 3.0;
/// A narrow bump with less than this share of the z-score of a wide one may be noise on its top.
const COMPARABLE: f64 = 0.7;

/// A bump, and by how many standard deviations its height differs from 0.
#[derive(Clone, Copy, Debug)]
pub struct Response {
    pub bump: Bump,
    pub z_score: f64,
}

/// Weighted values at the points of a spectrum.
#[derive(Clone, Copy)]
pub struct Signal<'a> {
    pub spectrum: &'a Spectrum,
    pub values: &'a [f64],
    pub weights: &'a [f64],
    /// That of the noise in the values.
    pub variance: f64,
}

impl Signal<'_> {
    /// The bumps of this `sign` that respond more than those beside them in place and width, the strongest first.
    /// Widths compare by their heights, which unlike their z-scores do not favour a group of peaks over its members.
    pub fn bumps(self, sign: f64) -> Vec<Response> {
        let widths =
            std::iter::successors(Some(NARROWEST * self.spectrum.spacing()), |width| Some(RATIO * width));
        let widest = WIDEST * self.spectrum.span();
        let widths = widths.take_while(|&width| width <= widest);
        let mut found: Vec<Response> = Vec::new();
        for width in widths {
            let wider = RATIO * width;
            let mut own = self.maxima(width, sign);
            let height_if_wider =
                |it: &Response| self.response(it.bump.center, wider, REACH * wider, sign).bump.height;
            own.retain(|it| wider > widest || sign * height_if_wider(it) <= sign * it.bump.height);
            let outdoes = |narrower: &Response, it: &Response| {
                (narrower.bump.center - it.bump.center).abs() < 0.5 * width
                    && narrower.bump.height.abs() > it.bump.height.abs()
                    && narrower.z_score > COMPARABLE * it.z_score
            };
            own.retain(|it| !found.iter().any(|narrower| outdoes(narrower, it)));
            // Noise on the top of a wide peak makes narrow maxima too.
            let tops = |it: &Response, narrower: &Response| {
                (narrower.bump.center - it.bump.center).abs() < 0.5 * width
                    && it.bump.height.abs() > narrower.bump.height.abs()
                    && COMPARABLE * it.z_score > narrower.z_score
            };
            found.retain(|narrower| !own.iter().any(|it| tops(it, narrower)));
            found.append(&mut own);
        }
        found.sort_by(|a, b| b.z_score.total_cmp(&a.z_score));
        found
    }

    /// The local maxima along x of the response to one `width`.
    fn maxima(self, width: f64, sign: f64) -> Vec<Response> {
        let mut places = self.spectrum.x().to_vec();
        places.dedup_by(|next, last| *next - *last < STRIDE * width);
        let along: Vec<Response> =
            places.iter().map(|&x| self.response(x, width, REACH * width, sign)).collect();
        let is_maximum = |run: &&[Response]| run[1].z_score > run[0].z_score.max(run[2].z_score).max(LEAST_Z);
        along.windows(3).filter(is_maximum).map(|run| run[1]).collect()
    }

    /// The least squares of a bump and a constant, within `reach` of its `center`. The z-score is positive if the
    /// height has this `sign`.
    pub fn response(self, center: f64, fwhm: f64, reach: f64, sign: f64) -> Response {
        let x = self.spectrum.x();
        let rows = x.partition_point(|&x| x < center - reach)..x.partition_point(|&x| x <= center + reach);
        let [mut weights, mut shapes, mut squares, mut values, mut products] = [0.0; 5];
        for row in rows.clone() {
            let weight = self.weights[row];
            let shape = weight * (1.0 - ((x[row] - center) / (RADIUS * fwhm)).powi(2)).max(0.0).powi(3);
            weights += weight * weight;
            shapes += weight * shape;
            squares += shape * shape;
            values += weight * self.values[row];
            products += shape * self.values[row];
        }
        let information = squares - shapes * (shapes / weights);
        let height = (products - shapes * (values / weights)) / information;
        let z_score = sign * height * (information / self.variance).sqrt();
        let is_sound = rows.len() >= FEWEST_IN_REACH && z_score.is_finite();
        Response { bump: Bump { height, center, fwhm }, z_score: if is_sound { z_score } else { 0.0 } }
    }

    /// The χ², in variances, that the values hold of the third and fourth Hermite function about `bump`. A fit of
    /// height, centre and width has taken out the first three, and these are what a blend of two lines adds.
    pub fn blend_score(self, bump: Bump) -> f64 {
        let mut sums = [[0.0; 2]; 2];
        for (row, x) in self.spectrum.x().iter().enumerate() {
            let u = (x - bump.center) / bump.fwhm * (8.0 * LN_2).sqrt();
            let envelope = self.weights[row] * (-0.5 * u * u).exp();
            let polynomials = [u * (2.0 * u * u - 3.0), 4.0 * u * u * (u * u - 3.0) + 3.0];
            for ([product, square], polynomial) in sums.iter_mut().zip(polynomials) {
                *product += envelope * polynomial * self.values[row];
                *square += (envelope * polynomial).powi(2);
            }
        }
        sums.iter().map(|[product, square]| product * product / square).sum::<f64>() / self.variance
    }
}

/// The cosine of the angle between two Gaussians with these centres and widths. Equal ones have 1/4 a width apart.
pub fn overlap(a: Bump, b: Bump) -> f64 {
    let size = a.fwhm.hypot(b.fwhm);
    (2.0 * (a.fwhm / size) * (b.fwhm / size)).sqrt()
        * (-4.0 * LN_2 * ((a.center - b.center) / size).powi(2)).exp()
}
