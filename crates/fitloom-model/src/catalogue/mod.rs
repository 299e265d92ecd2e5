//! The built-in models. Each is a type whose `new` and `prefixed` give a [`Model`](crate::Model), and a name in specs.

mod breaks;
mod features;
mod options;
mod peaks;
mod sample;
mod series;
mod shape;
mod skewed;
mod steps;
mod trends;
mod waves;

pub use options::{StepForm, ThermalForm};
pub(crate) use sample::{Bump, Sample};
pub(crate) use shape::{Entry, Guess, Shape, Twin};

use options::{Lend, Setting};

/// Declares each model's type and its entry in the list of names.
macro_rules! declare {
    ($(#[doc = $summary:literal] $name:ident $(($option:ident: $setting:ty))? => $describe:path;)+) => {
        $(
            #[doc = $summary]
            #[derive(Clone, Copy, Debug)]
            #[non_exhaustive]
            pub struct $name;

            impl $name {
                pub(crate) fn shape($($option: $setting)?) -> Result<Shape, fitloom_expr::Error> {
                    let spec = [stringify!($name) $(, &$option.written(stringify!($option))?)?].concat();
                    Ok(Shape { spec, ..$describe($($option)?) })
                }
            }
        )+

        pub(crate) static ENTRIES: &[Entry] = &[$(Entry {
            name: stringify!($name),
            summary: $summary,
            options: &[$((stringify!($option), <$setting>::EXAMPLES))?],
            read: |_given| $name::shape($(_given.value::<$setting>()?.lend())?),
        }),+];
    };
}

/// Gives the macro `$apply` the list of models. Each one's function stands in the file of its family.
macro_rules! with_models {
    ($apply:ident) => {
        $apply! {
            /// A normal peak of area `amplitude` at `center`, with the standard deviation `sigma`.
            Gaussian => peaks::gaussian;
            /// A Cauchy peak of area `amplitude` at `center`, with the half width `sigma`.
            Lorentzian => peaks::lorentzian;
            /// A Gaussian convolved with a Lorentzian of half width `gamma`, which is tied to `sigma` until freed.
            Voigt => peaks::voigt;
            /// A Gaussian and a `fraction` of a Lorentzian, both of half width `sigma`.
            PseudoVoigt => peaks::pseudo_voigt;
            /// A Lorentzian to the power `beta`, of height `amplitude`: a star seen through air.
            Moffat => peaks::moffat;
            /// A Lorentzian to the power `expon`, of area `amplitude`.
            Pearson7 => peaks::pearson7;
            /// Student's t density with `sigma` degrees of freedom.
            StudentsT => peaks::students_t;
            /// A normal peak in two variables, of volume `amplitude`.
            Gaussian2d => peaks::gaussian2d;
            /// A Lorentzian with the half width `sigma` on its left and `sigma_r` on its right.
            SplitLorentzian => skewed::split_lorentzian;
            /// A Pearson VII peak with a `skew`.
            Pearson4 => skewed::pearson4;
            /// A Breit-Wigner-Fano resonance with the asymmetry `q`.
            BreitWigner => skewed::breit_wigner;
            /// A peak that is normal in ln x.
            Lognormal => skewed::lognormal;
            /// The amplitude of a driven oscillator with the damping ratio `sigma`.
            DampedOscillator => skewed::damped_oscillator;
            /// The scattering of a damped mode at the temperature `gamma`.
            DampedHarmonicOscillator => skewed::damped_harmonic_oscillator;
            /// A Gaussian convolved with a decay of rate `gamma`.
            ExponentialGaussian => skewed::exponential_gaussian;
            /// A skew normal peak with the skew `gamma`.
            SkewedGaussian => skewed::skewed_gaussian;
            /// A Voigt peak with a `skew`.
            SkewedVoigt => skewed::skewed_voigt;
            /// The Doniach-Sunjic line of photoemission, with the asymmetry `gamma`.
            Doniach => skewed::doniach;
            /// A rise from 0 to `amplitude` at `center`; a negative `sigma` steps down.
            Step(form: StepForm) => steps::step;
            /// A step up at `center1` and back at `center2`.
            Rectangle(form: StepForm) => steps::rectangle;
            /// Growth to `a` at the rate `b`, half done at `c`.
            Logistic => steps::logistic;
            /// A pulse of some `width` with rounded edges.
            SquarePulse => steps::square_pulse;
            /// The occupation of a state of energy x. Fix `amplitude` or `center`: they do the same.
            ThermalDistribution(form: ThermalForm) => steps::thermal_distribution;
            /// The Bose-Einstein distribution times `amplitude`.
            Bose => steps::bose;
            /// The Fermi-Dirac distribution times `amplitude`.
            Fermi => steps::fermi;
            /// A decay, or with a negative `decay` a growth.
            Exponential => trends::exponential;
            /// A power of x.
            PowerLaw => trends::power_law;
            /// The constant `c`.
            Constant => trends::constant;
            /// The complex constant of the parts `re` and `im`.
            ComplexConstant => trends::complex_constant;
            /// A line.
            Linear => trends::linear;
            /// A line that crosses 0 at `x0`.
            LineXIntercept => trends::line_x_intercept;
            /// A parabola.
            Quadratic => trends::quadratic;
            /// A polynomial with the coefficients `c0`, `c1`, … of rising powers.
            Polynomial(degree: usize) => series::polynomial;
            /// A sum of the physicists' Hermite polynomials with the coefficients `c0`, `c1`, ….
            Hermite(degree: usize) => series::hermite;
            /// A cubic B-spline with not-a-knot ends and a coefficient `s0`, `s1`, … for each knot.
            Spline(knots: &[f64]) => series::spline;
            /// A wave of the angular `frequency` and the phase `shift`.
            Sine => waves::sine;
            /// A wave that dies away at the rate `decay`.
            DampedSine => waves::damped_sine;
            /// The level `y0`, and `y1` more below `x0`.
            Heaviside => breaks::heaviside;
            /// A Gaussian of height `A` on a level that jumps at `x0`.
            GaussianPlusHeaviside => breaks::gaussian_plus_heaviside;
            /// A Gaussian of height `A` that is 0 below `x0`.
            GaussianTimesHeaviside => breaks::gaussian_times_heaviside;
            /// A Gaussian of height `A` that is `y1` below `x0`.
            GaussianTimesHeavisidePlusHeaviside => breaks::gaussian_times_heaviside_plus_heaviside;
            /// The lower of two lines through (`xh`, `yh`).
            HingeAtPoint => breaks::hinge_at_point;
            /// A line from (`x1`, 0) to (`xh`, `yh`) that goes on with the slope `m2`.
            HingeSaturation => breaks::hinge_saturation;
            /// The lower of two lines that cross 0 at `x1` and `x2`.
            TwoLine => breaks::two_line;
            /// A line from (`x1`, 0) to (`xs`, `s`) that turns there by the angle `theta`.
            Saturation => breaks::saturation;
            /// The lower of two lines that cross 0 at `x1` and `x2` and meet at `h`.
            HingeMin => breaks::hinge_min;
            /// The higher of two lines that cross 0 at `x1` and `x2` and meet at `h`.
            HingeMax => breaks::hinge_max;
        }
    };
}
pub(crate) use with_models;

with_models!(declare);

/// Common formulas that are listed with the catalogue. They need no name and no guess of their own.
pub(crate) static FORMULAS: &[&str] = &[
    "a*x",
    "a*x**2",
    "a*x**4",
    "a/x",
    "a/x**2",
    "a*log(x)",
    "a*exp(b*x)",
    "a*sinh(b*x)",
    "a*cosh(b*x)",
    "a*sin(b*x)",
    "a*cos(b*x)",
    "a*tan(b*x)",
    "a*sin(b*x + c)",
    "a*cos(b*x + c)",
    "a*tan(b*x + c)",
];
