//! Symmetric peaks.

use std::f64::consts::{LN_2, PI, TAU};

use super::{Bump, Sample, Shape};

/// A peak with the parameters `amplitude`, `center`, `sigma` and `more`.
pub(super) fn line(function: &str, more: &[&str]) -> Shape {
    Shape::call(function, &[&["amplitude, center, sigma"], more].concat().join(", ")).bounded("sigma", 0.0..)
}

impl Bump {
    /// The area, centre and standard deviation of a Gaussian like it.
    pub(super) fn normal(self) -> [f64; 3] {
        let sigma = self.fwhm / (8.0 * LN_2).sqrt();
        [self.height * sigma * TAU.sqrt(), self.center, sigma]
    }

    /// The area, centre and half width of a Lorentzian like it.
    pub(super) fn cauchy(self) -> [f64; 3] {
        [self.height * PI * self.fwhm / 2.0, self.center, self.fwhm / 2.0]
    }

    /// The same for a Voigt peak with γ = σ, which is 3.6σ wide and 0.209/σ high.
    pub(super) fn voigt(self) -> [f64; 3] {
        let sigma = self.fwhm / 3.6;
        [self.height * sigma / 0.209, self.center, sigma]
    }

    /// The same for (1 + u²)^−2, which is 1.287σ wide and has the area πσ/2.
    pub(super) fn squared_cauchy(self) -> [f64; 3] {
        let sigma = self.fwhm / 1.287;
        [self.height * sigma * PI / 2.0, self.center, sigma]
    }
}

pub fn gaussian() -> Shape {
    line("gaussian", &[])
        .derived("fwhm", "sqrt(8*log(2))*sigma")
        .derived("height", "amplitude/(sqrt(2*pi)*sigma)")
        .peak(|bump| bump.normal().into())
}

pub fn lorentzian() -> Shape {
    line("lorentzian", &[])
        .derived("fwhm", "2*sigma")
        .derived("height", "amplitude/(pi*sigma)")
        .peak(|bump| bump.cauchy().into())
}

pub fn voigt() -> Shape {
    line("voigt", &["gamma"])
        .bounded("gamma", 0.0..)
        .tied("gamma", "sigma")
        .derived("fwhm", "voigt_fwhm(sigma, gamma)")
        .derived("height", "amplitude*voigt_profile(0, sigma, gamma)")
        .peak(|bump| {
            let [area, center, sigma] = bump.voigt();
            vec![area, center, sigma, sigma]
        })
}

pub fn pseudo_voigt() -> Shape {
    line("pvoigt", &["fraction"])
        .bounded("fraction", 0.0..=1.0)
        .derived("fwhm", "2*sigma")
        .derived("height", "amplitude/sigma*((1 - fraction)*sqrt(log(2)/pi) + fraction/pi)")
        .peak(|bump| {
            let [area, center, sigma] = bump.cauchy();
            vec![0.8 * area, center, sigma, 0.5]
        })
}

pub fn moffat() -> Shape {
    line("moffat", &["beta"])
        .derived("fwhm", "2*sigma*sqrt(expm1(log(2)/beta))")
        .derived("height", "amplitude")
        .peak(|bump| vec![bump.height, bump.center, bump.squared_cauchy()[2], 2.0])
}

pub fn pearson7() -> Shape {
    line("pearson7", &["expon"])
        .bounded("expon", 0.5..)
        .derived("fwhm", "2*sigma*sqrt(expm1(log(2)/expon))")
        .derived("height", "pearson7(0, amplitude, 0, sigma, expon)")
        .peak(|bump| [&bump.squared_cauchy()[..], &[2.0]].concat())
}

pub fn students_t() -> Shape {
    line("students_t", &[])
        .derived("fwhm", "2*sqrt(sigma*expm1(2*log(2)/(sigma + 1)))")
        .derived("height", "students_t(0, amplitude, 0, sigma)")
        // Its width hardly tells its degrees of freedom. With 2 of them it is 1/√8 high.
        .peak(|bump| vec![bump.height * 8f64.sqrt(), bump.center, 2.0])
}

pub fn gaussian2d() -> Shape {
    let parameters = "amplitude, centerx, centery, sigmax, sigmay";
    let shape = Shape::new(&format!("gaussian2d(x, y, {parameters})"), parameters.split(", "));
    Shape { variables: &["x", "y"], ..shape }
        .bounded("sigmax", 0.0..)
        .bounded("sigmay", 0.0..)
        .derived("fwhmx", "sqrt(8*log(2))*sigmax")
        .derived("fwhmy", "sqrt(8*log(2))*sigmay")
        .derived("height", "amplitude/(2*pi*sigmax*sigmay)")
        .guessed(|sample| {
            let counts = [2, 5, 12, 30];
            let grids = counts.into_iter().flat_map(|across| counts.map(|down| [across, down]));
            grids.filter_map(|cells| spot(sample, cells)).collect()
        })
}

/// The Gaussian in the most significant cell of a grid.
fn spot(sample: &Sample, cells: [usize; 2]) -> Option<Vec<f64>> {
    let [x, y] = &sample.columns[..] else { return None };
    let [(left, width), (top, depth)] = [(x, cells[0]), (y, cells[1])].map(|(column, cells)| {
        let low = column.iter().copied().fold(f64::INFINITY, f64::min);
        (low, (column.iter().copied().fold(low, f64::max) - low) / cells as f64)
    });
    let level = sample.median();
    let mut sums = vec![(0.0, 0.0f64); cells[0] * cells[1]];
    for ((x, y), z) in x.iter().zip(y).zip(&sample.y) {
        let across = (((x - left) / width) as usize).min(cells[0] - 1);
        let down = (((y - top) / depth) as usize).min(cells[1] - 1);
        let (sum, count) = &mut sums[down * cells[0] + across];
        *sum = *sum + z - level;
        *count += 1.0;
    }
    let score = |k: usize| sums[k].0.abs() / sums[k].1.max(1.0).sqrt();
    let k = (0..sums.len()).max_by(|&a, &b| score(a).total_cmp(&score(b)))?;
    let centerx = left + width * ((k % cells[0]) as f64 + 0.5);
    let centery = top + depth * ((k / cells[0]) as f64 + 0.5);
    let sigmax = width / 2.0;
    let sigmay = depth / 2.0;
    Some(vec![TAU * sigmax * sigmay * sums[k].0 / sums[k].1, centerx, centery, sigmax, sigmay])
}
