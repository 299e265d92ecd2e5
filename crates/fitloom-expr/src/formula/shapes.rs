//! The catalogue's line shapes, as functions of the formula language, under lmfit's names where it has them.
//!
//! Each is written as in a textbook. Where that would overflow or cancel, a second formula computes it.

use super::library::{Composite, define};

const PEAK: &str = "x, amplitude, center, sigma";
const WITH_GAMMA: &str = "x, amplitude, center, sigma, gamma";
const RECTANGLE: &str = "x, amplitude, center1, sigma1, center2, sigma2";
const THERMAL: &str = "x, amplitude, center, kt";

/// A formula that may use `u`, the distance from the centre in widths.
macro_rules! in_u {
    ($text:literal) => {
        concat!("u = (x - center)/sigma; ", $text)
    };
}

/// S(u₁) − S(u₂) for a step S with S(u) + S(−u) = 1, taken on the side where both are small.
macro_rules! between_steps {
    ($step:literal) => {
        concat!(
            "S(u) = ",
            $step,
            "; u1 = (x - center1)/sigma1; u2 = (x - center2)/sigma2; side = where(below(u1 + u2, 0), 1, -1); \
             amplitude*side*(S(side*u1) - S(side*u2))"
        )
    };
}

pub static SHAPES: &[Composite] = &[
    // Peaks.
    define("gaussian", PEAK, in_u!("amplitude/(sigma*sqrt(2*pi))*exp(-u**2/2)")),
    define(
        "gaussian2d",
        "x, y, amplitude, centerx, centery, sigmax, sigmay",
        "amplitude/(2*pi*sigmax*sigmay)*exp(-(((x - centerx)/sigmax)**2 + ((y - centery)/sigmay)**2)/2)",
    ),
    define("lorentzian", PEAK, in_u!("amplitude/(pi*sigma)/(1 + u**2)")),
    define(
        "split_lorentzian",
        "x, amplitude, center, sigma, sigma_r",
        "2*amplitude/(pi*(sigma + sigma_r))/(1 + ((x - center)/where(below(x, center), sigma, sigma_r))**2)",
    ),
    define("voigt", WITH_GAMMA, "amplitude*voigt_profile(x - center, sigma, gamma)"),
    define("voigt", PEAK, "voigt(x, amplitude, center, sigma, sigma)"),
    define(
        "pvoigt",
        "x, amplitude, center, sigma, fraction",
        in_u!("amplitude/sigma*((1 - fraction)*sqrt(log(2)/pi)*exp(-log(2)*u**2) + fraction/pi/(1 + u**2))"),
    ),
    define("moffat", "x, amplitude, center, sigma, beta", in_u!("amplitude*(1 + u**2)**-beta"))
        .computed_as(in_u!("amplitude*exp(-beta*log1p(u**2))")),
    define(
        "pearson7",
        "x, amplitude, center, sigma, expon",
        in_u!("amplitude*gamma(expon)/(sigma*sqrt(pi)*gamma(expon - 0.5))*(1 + u**2)**-expon"),
    )
    .computed_as(in_u!("amplitude*poch(expon - 0.5, 0.5)/(sigma*sqrt(pi))*exp(-expon*log1p(u**2))")),
    define(
        "pearson4",
        "x, amplitude, center, sigma, expon, skew",
        in_u!(
            "amplitude*poch(expon - 0.5, 0.5)/(sigma*sqrt(pi))\
             *exp(2*log_gamma_ratio(expon, skew/2) - expon*log1p(u**2) - skew*atan(u))"
        ),
    ),
    define(
        "students_t",
        PEAK,
        "amplitude*gamma((sigma + 1)/2)/(sqrt(pi*sigma)*gamma(sigma/2))\
         *(1 + (x - center)**2/sigma)**(-(sigma + 1)/2)",
    )
    .computed_as(
        "amplitude*poch(sigma/2, 0.5)/sqrt(pi*sigma)*exp(-(sigma + 1)/2*log1p((x - center)**2/sigma))",
    ),
    define("breit_wigner", "x, amplitude, center, sigma, q", in_u!("amplitude*(q/2 + u)**2/(0.25 + u**2)")),
    define(
        "lognormal",
        PEAK,
        "where(below(x, 0), 0, amplitude/(sigma*sqrt(2*pi))*exp(-((log(x) - center)/sigma)**2/2)/x)",
    ),
    define("damped_oscillator", PEAK, "amplitude/sqrt((1 - (x/center)**2)**2 + (2*sigma*x/center)**2)"),
    define(
        "dho",
        WITH_GAMMA,
        "amplitude*sigma/pi*(1/((x - center)**2 + sigma**2) - 1/((x + center)**2 + sigma**2))\
         /(1 - exp(-x/gamma))",
    )
    .computed_as(in_u!(
        "4*amplitude/(pi*sigma)*(center/sigma)*(gamma/sigma)\
         /exprel(-x/gamma)/(1 + u**2)/(1 + ((x + center)/sigma)**2)"
    )),
    define(
        "expgaussian",
        WITH_GAMMA,
        "amplitude*gamma/2*exp(gamma*(center - x + gamma*sigma**2/2))\
         *erfc((center + gamma*sigma**2 - x)/(sigma*sqrt(2)))",
    )
    .computed_as(in_u!(
        "g = gamma*sigma; t = (g - u)/sqrt(2); \
         amplitude*gamma/2*where(below(t, 0), exp(g*(g/2 - u))*erfc(t), exp(-u**2/2)*erfcx(t))"
    )),
    define(
        "skewed_gaussian",
        WITH_GAMMA,
        in_u!("gaussian(x, amplitude, center, sigma)*erfc(-gamma*u/sqrt(2))"),
    ),
    define(
        "skewed_voigt",
        "x, amplitude, center, sigma, gamma, skew",
        in_u!("voigt(x, amplitude, center, sigma, gamma)*erfc(-skew*u/sqrt(2))"),
    ),
    define(
        "doniach",
        WITH_GAMMA,
        in_u!(
            "amplitude/sigma**(1 - gamma)*cos(pi*gamma/2 + (1 - gamma)*atan(u))/(1 + u**2)**((1 - gamma)/2)"
        ),
    )
    .computed_as("amplitude*sin((1 - gamma)*atan2(sigma, x - center))*hypot(sigma, x - center)**(gamma - 1)"),
    // Steps and pulses.
    define("step", PEAK, "step_linear(x, amplitude, center, sigma)"),
    define("step_linear", PEAK, in_u!("amplitude*clip(u + 0.5, 0, 1)")),
    define("step_atan", PEAK, in_u!("amplitude*(0.5 + atan(u)/pi)"))
        .computed_as(in_u!("amplitude/pi*atan2(1, -u)")),
    define("step_erf", PEAK, in_u!("amplitude*(1 + erf(u))/2")).computed_as(in_u!("amplitude/2*erfc(-u)")),
    define("step_logistic", PEAK, in_u!("amplitude/(1 + exp(-u))")),
    define("logistic", PEAK, "step_logistic(x, amplitude, center, sigma)"),
    define("logistic_growth", "x, a, b, c", "a/(1 + exp(-b*(x - c)))"),
    define("rectangle", RECTANGLE, "rectangle_linear(x, amplitude, center1, sigma1, center2, sigma2)"),
    define(
        "rectangle_linear",
        RECTANGLE,
        "amplitude/2*(clip((x - center1)/sigma1, -1, 1) - clip((x - center2)/sigma2, -1, 1))",
    ),
    define(
        "rectangle_atan",
        RECTANGLE,
        "amplitude/pi*(atan((x - center1)/sigma1) - atan((x - center2)/sigma2))",
    )
    .computed_as(between_steps!("atan2(1, -u)/pi")),
    define("rectangle_erf", RECTANGLE, "amplitude/2*(erf((x - center1)/sigma1) - erf((x - center2)/sigma2))")
        .computed_as(between_steps!("erfc(-u)/2")),
    define(
        "rectangle_logistic",
        RECTANGLE,
        "amplitude*(1/(1 + exp(-(x - center1)/sigma1)) - 1/(1 + exp(-(x - center2)/sigma2)))",
    )
    .computed_as(between_steps!("expit(u)")),
    define(
        "square_pulse",
        "x, amplitude, center, width, edge",
        "amplitude/2*(tanh((x - center + width/2)/edge) - tanh((x - center - width/2)/edge))",
    )
    .computed_as("rectangle_logistic(x - center, amplitude, -width/2, edge/2, width/2, edge/2)"),
    define("thermal_distribution", THERMAL, "thermal_distribution_bose(x, amplitude, center, kt)"),
    define("thermal_distribution_bose", THERMAL, "1/(amplitude*exp((x - center)/kt) - 1)"),
    define("thermal_distribution_maxwell", THERMAL, "exp(-(x - center)/kt)/amplitude"),
    define("thermal_distribution_fermi", THERMAL, "1/(amplitude*exp((x - center)/kt) + 1)"),
    define("bose", THERMAL, "amplitude/(exp((x - center)/kt) - 1)")
        .computed_as("amplitude/expm1((x - center)/kt)"),
    define("fermi", THERMAL, "amplitude/(exp((x - center)/kt) + 1)"),
    // Trends and waves.
    define("exponential", "x, amplitude, decay", "amplitude*exp(-x/decay)"),
    define("powerlaw", "x, amplitude, exponent", "amplitude*x**exponent"),
    define("sine", "x, amplitude, frequency, shift", "amplitude*sin(frequency*x + shift)"),
    define(
        "expsine",
        "x, amplitude, frequency, shift, decay",
        "amplitude*sin(frequency*x + shift)*exp(-decay*x)",
    ),
    define("linear", "x, slope, intercept", "slope*x + intercept"),
    define("line_x_intercept", "x, m, x0", "m*(x - x0)"),
    define("quadratic", "x, a, b, c", "a*x**2 + b*x + c"),
    define("parabolic", "x, a, b, c", "quadratic(x, a, b, c)"),
    // Breakpoints.
    define("heaviside_step", "x, x0, y0, y1", "y0 + y1*heaviside(x0 - x)"),
    define(
        "gaussian_plus_heaviside",
        "x, x0, y0, y1, mu, sigma, A",
        "A*exp(-((x - mu)/sigma)**2/2) + y0 + y1*heaviside(x0 - x)",
    ),
    define(
        "gaussian_times_heaviside",
        "x, x0, mu, sigma, A",
        "where(x >= x0, A*exp(-((x - mu)/sigma)**2/2), 0)",
    ),
    define(
        "gaussian_times_heaviside_plus_heaviside",
        "x, x0, y1, mu, sigma, A",
        "where(x >= x0, A*exp(-((x - mu)/sigma)**2/2), y1)",
    ),
    define("hinge_at_point", "x, xh, yh, m1, m2", "yh + min(m1*(x - xh), m2*(x - xh))"),
    define("hinge_saturation", "x, xh, yh, x1, m2", "hinge_at_point(x, xh, yh, yh/(xh - x1), m2)"),
    define("two_line", "x, x1, x2, m1, m2", "min(m1*(x - x1), m2*(x - x2))"),
    define(
        "saturation",
        "x, x1, xs, s, theta",
        "m1 = s/(xs - x1); hinge_at_point(x, xs, s, m1, tan(atan(m1) - theta))",
    ),
    define("hinge_min", "x, m1, x1, x2, h", "min(m1*(x - x1), m1*(h - x1)/(h - x2)*(x - x2))"),
    define("hinge_max", "x, m1, x1, x2, h", "max(m1*(x - x1), m1*(h - x1)/(h - x2)*(x - x2))"),
];

/// Σ cₖ·Pₖ(x) with any number of coefficients: the function's name, and Pₖ for k ≥ 1.
pub static SERIES: [(&str, &str); 2] = [("polynomial", "x**k"), ("hermite", "eval_hermite(k, x)")];
