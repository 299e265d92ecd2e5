"""Writes references.txt with mpmath: python references.py > references.txt

A line is a function's name, its arguments, its value, and its derivative by each argument.
"""
from mpmath import *

mp.dps = 120
half = mpf(1) / 2


def w(a, b):
    z = mpc(a, b)
    return exp(-z * z) * erfc(-1j * z)


def gaussian(x, A, c, s): return A * npdf(x, c, s)
def lorentzian(x, A, c, s): return A / (pi * s) / (1 + ((x - c) / s) ** 2)
def voigt(x, A, c, s, g): return A * w((x - c) / (s * sqrt(2)), g / (s * sqrt(2))).real / (s * sqrt(2 * pi))
def pearson7(x, A, c, s, m): return A / (s * beta(m - half, half)) * (1 + ((x - c) / s) ** 2) ** -m
def bell(x, mu, s, A): return A * exp(-((x - mu) ** 2) / (2 * s**2))
def lines(pick, x, x1, x2, m1, m2): return pick(m1 * (x - x1), m2 * (x - x2))
def hinge(x, xh, yh, m1, m2): return min(yh + m1 * (x - xh), yh + m2 * (x - xh))


def cases():
    near, wide = [-0.8, 1.9, 2.7], [-0.8, 1.9, 2.7, -1e4, 1e4]
    tails, peak = near + [-5, 8, -1e4, 1e4], [3, 1.5, 0.7]
    yield "gaussian", gaussian, tails, peak
    yield "gaussian2d", lambda x, y, A, c, d, s, t: A * npdf(x, c, s) * npdf(y, d, t), near, [1, 3, 1.5, 2, 0.7, 4]
    yield "lorentzian", lorentzian, wide, peak
    yield "split_lorentzian", lambda x, A, c, s, r: 2 * A / (pi * (s + r)) / (1 + ((x - c) / (s if x < c else r)) ** 2), wide, peak + [2]
    for g in 0.4, 1e-9:
        yield "voigt", voigt, tails, peak + [g]
    yield "pvoigt", lambda x, A, c, s, f: (1 - f) * gaussian(x, A, c, s / sqrt(2 * log(2))) + f * lorentzian(x, A, c, s), wide, peak + [0.3]
    yield "moffat", lambda x, A, c, s, b: A * (1 + ((x - c) / s) ** 2) ** -b, wide, peak + [2.5]
    for s, m in (0.7, 0.6), (5, 25.6), (1e3, 1e6):
        yield "pearson7", pearson7, wide, [3, 1.5, s, m]
    for m, v in (0.6, 0.4), (3, -25), (300, 40):
        yield "pearson4", lambda x, A, c, s, m, v: pearson7(x, A, c, s, m) * abs(gamma(m + 1j * v / 2) / gamma(m)) ** 2 * exp(-v * atan((x - c) / s)), wide, peak + [m, v]
    for s in 0.7, 1000:
        yield "students_t", lambda x, A, c, s: A * gamma((s + 1) / 2) / (sqrt(s * pi) * gamma(s / 2)) * (1 + (x - c) ** 2 / s) ** (-(s + 1) / 2), wide, [3, 1.5, s]
    yield "breit_wigner", lambda x, A, c, s, q: A * (q * s / 2 + x - c) ** 2 / (s**2 / 4 + (x - c) ** 2), wide, peak + [2]
    yield "lognormal", lambda x, A, c, s: gaussian(log(x), A, c, s) / x if x > 0 else 0, wide, peak
    yield "damped_oscillator", lambda x, A, c, s: A / sqrt((1 - (x / c) ** 2) ** 2 + (2 * s * x / c) ** 2), wide, peak
    yield "dho", lambda x, A, c, s, g: A * s / pi * (1 / ((x - c) ** 2 + s**2) - 1 / ((x + c) ** 2 + s**2)) / (1 - exp(-x / g)), wide + [1e-30, 0.003, 0.005], peak + [0.4]
    for g in 0.4, 2000:
        yield "expgaussian", lambda x, A, c, s, g: A * g / 2 * exp(g * (c - x + g * s**2 / 2)) * erfc((c + g * s**2 - x) / (s * sqrt(2))), tails, peak + [g]
    yield "skewed_gaussian", lambda x, A, c, s, g: gaussian(x, A, c, s) * (1 + erf(g * (x - c) / (s * sqrt(2)))), tails, peak + [1.2]
    yield "skewed_voigt", lambda x, A, c, s, g, k: voigt(x, A, c, s, g) * (1 + erf(k * (x - c) / (s * sqrt(2)))), tails, peak + [0.4, 1.2]
    yield "doniach", lambda x, A, c, s, g: A / s ** (1 - g) * cos(pi * g / 2 + (1 - g) * atan((x - c) / s)) / (1 + ((x - c) / s) ** 2) ** ((1 - g) / 2), wide, peak + [0.2]
    steps = {"linear": lambda u: min(max(u + half, 0), 1), "atan": lambda u: half + atan(u) / pi, "erf": lambda u: (1 + erf(u)) / 2, "logistic": lambda u: 1 / (1 + exp(-u))}
    for form, S in steps.items():
        yield "step_" + form, lambda x, A, c, s, S=S: A * S((x - c) / s), tails, [3, 1.5, -0.9]
        k = half if form == "linear" else 1
        yield "rectangle_" + form, lambda x, A, c, s, d, t, S=S, k=k: A * (S(k * (x - c) / s) + S(k * (d - x) / t) - 1), tails, [3, -0.5, 0.7, 2.5, 0.4]
    yield "logistic_growth", lambda x, a, b, c: a / (1 + exp(-b * (x - c))), wide, peak
    yield "square_pulse", lambda x, A, c, w, e: A / 2 * (tanh((x - c + w / 2) / e) - tanh((x - c - w / 2) / e)), tails, peak + [0.3]
    for form, k in ("bose", -1), ("maxwell", 0), ("fermi", 1):
        yield "thermal_distribution_" + form, lambda x, A, c, t, k=k: 1 / (A * exp((x - c) / t) + k), wide if k else near, peak
        if k:
            yield form, lambda x, A, c, t, k=k: A / (exp((x - c) / t) + k), wide, peak
    yield "exponential", lambda x, A, t: A * exp(-x / t), near, [3, 1.5]
    yield "powerlaw", lambda x, A, k: A * x**k, [1.9, 1e4], [3, -1.5]
    yield "sine", lambda x, A, f, p: A * sin(f * x + p), near, peak
    yield "expsine", lambda x, A, f, p, d: A * sin(f * x + p) * exp(-d * x), near, peak + [0.2]
    yield "linear", lambda x, m, b: m * x + b, near, [3, 1.5]
    yield "line_x_intercept", lambda x, m, b: m * (x - b), near, [3, 1.5]
    yield "parabolic", lambda x, *c: polyval(list(c), x), near, peak
    yield "polynomial", lambda x, *c: polyval(list(c[::-1]), x), near, peak + peak + [1]
    yield "hermite", lambda x, *c: sum(c * hermite(k, x) for k, c in enumerate(c)), near, peak + peak
    yield "heaviside_step", lambda x, x0, y0, y1: y0 + y1 * (x < x0), near, [2, 1.5, 0.7]
    yield "gaussian_plus_heaviside", lambda x, x0, y0, y1, *g: bell(x, *g) + y0 + y1 * (x < x0), near, [2, 5, 4] + peak
    yield "gaussian_times_heaviside", lambda x, x0, *g: bell(x, *g) * (x >= x0), near, [2] + peak
    yield "gaussian_times_heaviside_plus_heaviside", lambda x, x0, y1, *g: bell(x, *g) if x >= x0 else y1, near, [2, 5] + peak
    yield "hinge_at_point", hinge, near, [2, 3, 1.5, 0.2]
    yield "hinge_saturation", lambda x, xh, yh, x1, m2: hinge(x, xh, yh, yh / (xh - x1), m2), near, [2, 3, 0.5, 0.2]
    yield "two_line", lambda *a: lines(min, *a), near, [0.5, -9, 2, 0.3]
    yield "saturation", lambda x, x1, xs, s, t: hinge(x, xs, s, s / (xs - x1), tan(atan(s / (xs - x1)) - t)), near, [0.5, 2, 3, 0.6]
    for pick in min, max:
        yield "hinge_" + pick.__name__, lambda x, m1, x1, x2, h, pick=pick: lines(pick, x, x1, x2, m1, m1 * (h - x1) / (h - x2)), near, [2, 0.5, -9, 2]
    for y in -1.5, 0, 1e-12, 0.01, 1, 6.2, 6.3, 1e6:
        xs = [0.25, -1.5, 3.3, 6.26, -12, 1e7]
        yield "wofz_re", lambda a, b: w(a, b).real, xs, [y]
        yield "wofz_im", lambda a, b: w(a, b).imag, xs, [y]


for name, f, xs, rest in cases():
    for x in xs:
        at = [mpf(v) for v in [x] + rest]
        moved = lambda k, h, f=f, at=at: f(*at[:k], at[k] + h, *at[k + 1 :])
        h = mpf(10) ** -40
        slopes = [(moved(k, h) - moved(k, -h)) / (2 * h) for k in range(len(at))]
        print(name, x, *rest, repr(float(f(*at))), *(f"{float(v):.13g}" for v in slopes))
