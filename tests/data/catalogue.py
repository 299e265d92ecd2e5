"""Writes catalogue.jsonl: each catalogue model's values and derived values, by mpmath.

The formulas are the textbook ones, and widths, heights and corners are found on the curve itself.
Each model comes in three systems of units. Run it as `python catalogue.py > catalogue.jsonl`.
"""

import json

from mpmath import (
    atan,
    beta,
    cos,
    erf,
    erfc,
    exp,
    gamma,
    hermite,
    log,
    mp,
    mpc,
    mpf,
    pi,
    sin,
    sqrt,
    tan,
    tanh,
)
from scipy.interpolate import BSpline, splrep

mp.dps = 400  # The textbook forms cancel in the far tails.


def normal(x, c, s):
    return exp(-(((x - c) / s) ** 2) / 2) / (s * sqrt(2 * pi))


def cauchy(x, c, s):
    return s / pi / (s**2 + (x - c) ** 2)


def voigt(x, c, s, g):
    z = mpc(x - c, g) / (s * sqrt(2))
    return (exp(-(z**2)) * erfc(-1j * z)).real / (s * sqrt(2 * pi))


def pearson(x, a, c, s, m, skew=0):
    u = (x - c) / s
    lean = abs(gamma(mpc(m, skew / 2)) / gamma(m)) ** 2 * exp(-skew * atan(u))
    return a / (s * beta(m - 0.5, 0.5)) * (1 + u**2) ** -m * lean


def student(x, a, c, n):
    return a / (sqrt(n) * beta(0.5, n / 2)) * (1 + (x - c) ** 2 / n) ** (-(n + 1) / 2)


def dho(x, a, c, s, g):
    x = x or c * mpf("1e-100")
    return a * (cauchy(x, c, s) - cauchy(x, -c, s)) / (1 - exp(-x / g))


def doniach(x, a, c, s, g):
    u = (x - c) / s
    return a * cos(pi * g / 2 + (1 - g) * atan(u)) / (s**2 * (1 + u**2)) ** ((1 - g) / 2)


def bell(x, mu, s, a):
    return a * exp(-(((x - mu) / s) ** 2) / 2)


def unit_step(u):
    return (mp.sign(u) + 1) / 2


def hinge(pick):
    return lambda x, m, x1, x2, h: pick(m * (x - x1), m * (h - x1) / (h - x2) * (x - x2))


def saturation(x, x1, xs, s, theta):
    m1 = s / (xs - x1)
    return min(m1 * (x - x1), s + tan(atan(m1) - theta) * (x - xs))


KNOTS = [0, 2, 4, 6, 8, 10]


def spline(x, *coefficients):
    knots = splrep(KNOTS, [1] * len(KNOTS))[0]
    return mpf(float(BSpline(knots, [float(s) for s in coefficients], 3)(float(x))))


def bisect(is_right, left, right):
    for _ in range(110):
        middle = (left + right) / 2
        left, right = (left, middle) if is_right(middle) else (middle, right)
    return left


def peak(*names):
    """The place, height and full width of the curve's one maximum."""

    def measure(f, low, high, _):
        step = (high - low) * mpf("1e-36")
        top = bisect(lambda x: f(x + step) < f(x), low, high)
        left = bisect(lambda x: f(x) > f(top) / 2, low, top)
        right = bisect(lambda x: f(x) < f(top) / 2, top, high)
        found = {"fwhm": right - left, "height": f(top), "position": top}
        return {name: found[name] for name in names}

    return measure


def lines(*names):
    """The lines through the curve's two ends, and their corner."""

    def measure(f, low, high, _):
        step = (high - low) / 100
        m1, m2 = (f(low + step) - f(low)) / step, (f(high) - f(high - step)) / step
        x1, x2 = low - f(low) / m1, high - f(high) / m2
        xs = (m1 * x1 - m2 * x2) / (m1 - m2)
        theta = mp.atan2(m1 - m2, 1 + m1 * m2)
        found = {"m1": m1, "m2": m2, "x1": x1, "x2": x2, "xs": xs, "s": f(xs), "theta": theta}
        return {name: found[name] for name in names}

    return measure


def surface(f, low, high, p):
    along_x = PEAK(lambda x: f(x, p["centery"]), low, high, p)
    along_y = PEAK(lambda y: f(p["centerx"], y), low, high, p)
    return {"fwhmx": along_x["fwhm"], "fwhmy": along_y["fwhm"], "height": along_x["height"]}


PEAK = peak("fwhm", "height")
UNITS = [(mpf(1), mpf(1)), (mpf("1e-12"), mpf("1e-30")), (mpf("1e15"), mpf("1e25"))]


def case(spec, parameters, formula, derived=None, span=(0, 10), far=(-20, 40), units="XY"):
    """`parameters` holds `name=value` in the units X and Y; `units` tells which of them may change."""
    for unit_x, unit_y in UNITS:
        scales = {"X": unit_x if "X" in units else 1, "Y": unit_y if "Y" in units else 1}
        if units == "X=Y":
            scales["Y"] = unit_x
        given = eval(f"dict({parameters})", {"log": log, **scales})
        p = {name: mpf(float(value)) for name, value in given.items()}
        low, high = (mpf(float(end * scales["X"])) for end in span)
        inside = [low + (high - low) * mpf(share) for share in (0, 0.27, 0.41, 0.56, 0.83)]
        x = [float(x) for x in inside + [end * scales["X"] for end in far]]
        points = [x, x[1:] + x[:1]] if derived is surface else [x]

        def f(*at, p=p):
            return formula(*at, *p.values())

        with mp.workdps(70):
            found = derived(f, low, high, p) if derived else {}
        line = {
            "spec": spec,
            "params": {name: float(value) for name, value in p.items()},
            "span": [float(low), float(high)],
            "points": points,
            "values": [float(f(*map(mpf, at))) for at in zip(*points)],
            "derived": {name: float(value) for name, value in found.items()},
        }
        print(json.dumps(line, separators=(",", ":")))


AREA = "amplitude=7*X*Y, center=4.5*X, sigma=0.8*X"
HEIGHT = "amplitude=7*Y, center=4.5*X, sigma=0.8*X"
WIDE = {"far": (-1e6, 1e9)}

case("Gaussian", AREA, lambda x, a, c, s: a * normal(x, c, s), PEAK, far=(-15, 1e4))
case("Lorentzian", AREA, lambda x, a, c, s: a * cauchy(x, c, s), PEAK, **WIDE)
case("Voigt", AREA + ", gamma=0.8*X", lambda x, a, c, s, g: a * voigt(x, c, s, g), PEAK, **WIDE)
case(
    "PseudoVoigt",
    AREA + ", fraction=0.3",
    lambda x, a, c, s, f: a * ((1 - f) * normal(x, c, s / sqrt(2 * log(2))) + f * cauchy(x, c, s)),
    PEAK,
    **WIDE,
)
case("Moffat", HEIGHT + ", beta=1.4", lambda x, a, c, s, b: a * (1 + ((x - c) / s) ** 2) ** -b, PEAK, **WIDE)
case("Pearson7", AREA + ", expon=1.4", pearson, PEAK, **WIDE)
case("Pearson4", AREA + ", expon=1.4, skew=-1.5", pearson, peak("fwhm", "height", "position"), **WIDE)
case("StudentsT", "amplitude=7*Y, center=4.5, sigma=1.3", student, PEAK, units="Y", **WIDE)
case(
    "Gaussian2d",
    "amplitude=7*X*X*Y, centerx=4.5*X, centery=6*X, sigmax=0.8*X, sigmay=1.5*X",
    lambda x, y, a, cx, cy, sx, sy: a * normal(x, cx, sx) * normal(y, cy, sy),
    surface,
    far=(-10, 1e4),
)
case(
    "SplitLorentzian",
    AREA + ", sigma_r=1.5*X",
    lambda x, a, c, s, r: 2 * a / (pi * (s + r)) / (1 + ((x - c) / (s if x < c else r)) ** 2),
    PEAK,
    **WIDE,
)
case(
    "BreitWigner",
    HEIGHT + ", q=-1.7",
    lambda x, a, c, s, q: a * (q * s / 2 + x - c) ** 2 / (s**2 / 4 + (x - c) ** 2),
    **WIDE,
)
case(
    "Lognormal",
    "amplitude=7*X*Y, center=1.2 + log(X), sigma=0.4",
    lambda x, a, c, s: a * normal(log(x), c, s) / x if x > 0 else 0,
    PEAK,
    far=(-3, 1e-3, 1e4),
)
case(
    "DampedOscillator",
    "amplitude=7*Y, center=4.5*X, sigma=0.15",
    lambda x, a, c, s: a / sqrt((1 - (x / c) ** 2) ** 2 + (2 * s * x / c) ** 2),
    peak("height"),
    **WIDE,
)
case(
    "DampedHarmonicOscillator",
    AREA + ", gamma=3*X",
    dho,
    lambda f, low, high, p: {"fwhm": 2 * p["sigma"], "height": f(p["center"])},
    span=(-8, 10),
    far=(0, 1e-9, -300, 1e9),
)
case(
    "ExponentialGaussian",
    AREA + ", gamma=0.7/X",
    lambda x, a, c, s, g: a * g / 2 * exp(g * (c - x + g * s**2 / 2)) * erfc((c + g * s**2 - x) / (s * sqrt(2))),
    far=(-5000, -15, 500),
)
case(
    "SkewedGaussian",
    AREA + ", gamma=-2.5",
    lambda x, a, c, s, g: a * normal(x, c, s) * (1 + erf(g * (x - c) / s / sqrt(2))),
    far=(-15, 12),
)
case(
    "SkewedVoigt",
    AREA + ", gamma=0.8*X, skew=1.2",
    lambda x, a, c, s, g, k: a * voigt(x, c, s, g) * (1 + erf(k * (x - c) / s / sqrt(2))),
    far=(-10, 1e6),
)
case(
    "Doniach",
    "amplitude=7*X**0.75*Y, center=4.5*X, sigma=0.8*X, gamma=0.25",
    doniach,
    lambda f, low, high, p: {"height": f(p["center"])},
    **WIDE,
)

STEPS = {
    "linear": lambda u: min(max(u + 0.5, 0), 1),
    "atan": lambda u: 0.5 + atan(u) / pi,
    "erf": lambda u: (1 + erf(u)) / 2,
    "logistic": lambda u: 1 / (1 + exp(-u)),
}
for form, curve in STEPS.items():
    for side in ("", "-"):
        parameters = f"amplitude=7*Y, center=4.5*X, sigma={side}1.3*X"
        case(f"Step(form={form})", parameters, lambda x, a, c, s, S=curve: a * S((x - c) / s), far=(-20, 30))
    edge = (lambda u: STEPS["linear"](u / 2)) if form == "linear" else curve
    case(
        f"Rectangle(form={form})",
        "amplitude=-7*Y, center1=2.5*X, sigma1=0.4*X, center2=6.5*X, sigma2=0.7*X",
        lambda x, a, c1, s1, c2, s2, S=edge: a * (S((x - c1) / s1) + S((c2 - x) / s2) - 1),
        lambda f, low, high, p: {"midpoint": (p["center1"] + p["center2"]) / 2},
        far=(-5, 20),
    )
case("Logistic", "a=7*Y, b=1.2/X, c=4.5*X", lambda x, a, b, c: a / (1 + exp(-b * (x - c))), far=(-300, -1e4, 1e4))
case(
    "SquarePulse",
    "amplitude=7*Y, center=4.5*X, width=3*X, edge=0.4*X",
    lambda x, a, c, w, e: a / 2 * (tanh((x - c + w / 2) / e) - tanh((x - c - w / 2) / e)),
)
for form, k, center in (("bose", -1, -0.7), ("maxwell", 0, 2.5), ("fermi", 1, 4.5)):
    case(
        f"ThermalDistribution(form={form})",
        f"amplitude=1.5, center={center}*X, kt=1.3*X",
        lambda x, a, c, t, k=k: 1 / (a * exp((x - c) / t) + k),
        far=(-50, 400, 1e4),
        units="X",
    )
THERMAL = {"far": (-1e4, 400, 1e4)}
case("Bose", "amplitude=7*Y, center=-1.5*X, kt=2*X", lambda x, a, c, t: a / (exp((x - c) / t) - 1), **THERMAL)
case("Fermi", "amplitude=7*Y, center=4.5*X, kt=0.8*X", lambda x, a, c, t: a / (exp((x - c) / t) + 1), **THERMAL)

for decay in (1.7, -4):
    case("Exponential", f"amplitude=-7*Y, decay={decay}*X", lambda x, a, t: a * exp(-x / t), far=(-400, 400))
POSITIVE = {"span": (0.5, 10), "far": (1e-9, 1e9)}
case("PowerLaw", "amplitude=7*Y*X**0.75, exponent=-0.75", lambda x, a, k: a * x**k, **POSITIVE)
case("Constant", "c=7*Y", lambda x, c: c, **WIDE)
case("Linear", "slope=-2*Y/X, intercept=7*Y", lambda x, m, b: m * x + b, **WIDE)
case(
    "LineXIntercept",
    "m=-2*Y/X, x0=13*X",
    lambda x, m, x0: m * (x - x0),
    lambda f, low, high, p: {"y_intercept": f(0)},
    **WIDE,
)
case("Quadratic", "a=0.3*Y/X**2, b=-2*Y/X, c=7*Y", lambda x, a, b, c: a * x**2 + b * x + c, **WIDE)
for degree in (0, 3, 4, 5):
    terms = list(enumerate([7, -2, 0.9, 0.4, -0.3, 0.2][: degree + 1]))
    case(
        f"Polynomial(degree={degree})",
        ", ".join(f"c{k}={c}*Y/X**{k}" for k, c in terms),
        lambda x, *cs: sum(c * x**k for k, c in enumerate(cs)),
        span=(-2, 2),
    )
    case(
        f"Hermite(degree={degree})",
        ", ".join(f"c{k}={c}*Y" for k, c in terms),
        lambda x, *cs: sum(c * hermite(k, x) for k, c in enumerate(cs)),
        span=(-2, 2),
        units="Y",
    )
case(f"Spline(knots={KNOTS})", "s0=Y, s1=4*Y, s2=-2*Y, s3=3*Y, s4=0.5*Y, s5=2*Y", spline, units="Y")
WAVE = "amplitude=7*Y, frequency=5.3/X, shift=-2.1"
case("Sine", WAVE, lambda x, a, w, p: a * sin(w * x + p))
case("DampedSine", WAVE + ", decay=0.4/X", lambda x, a, w, p, d: a * sin(w * x + p) * exp(-d * x))

BELL = "mu=5.5*X, sigma=1.1*X, A=7*Y"
AT_JUMP = {"far": (-20, 4.125, 30)}
case("Heaviside", "x0=4.125*X, y0=2*Y, y1=-5*Y", lambda x, x0, y0, y1: y0 + y1 * unit_step(x0 - x), **AT_JUMP)
case(
    "GaussianPlusHeaviside",
    "x0=4.125*X, y0=Y, y1=3*Y, " + BELL,
    lambda x, x0, y0, y1, *g: bell(x, *g) + y0 + y1 * unit_step(x0 - x),
    **AT_JUMP,
)
case("GaussianTimesHeaviside", "x0=4.125*X, " + BELL, lambda x, x0, *g: bell(x, *g) if x >= x0 else 0, **AT_JUMP)
case(
    "GaussianTimesHeavisidePlusHeaviside",
    "x0=4.125*X, y1=Y, " + BELL,
    lambda x, x0, y1, *g: bell(x, *g) if x >= x0 else y1,
    **AT_JUMP,
)
case(
    "HingeAtPoint",
    "xh=4.5*X, yh=7*Y, m1=2*Y/X, m2=-0.5*Y/X",
    lambda x, xh, yh, m1, m2: min(yh + m1 * (x - xh), yh + m2 * (x - xh)),
    lines("x1", "x2"),
    **WIDE,
)
case(
    "HingeSaturation",
    "xh=4.5*X, yh=7*Y, x1=X, m2=0.4*Y/X",
    lambda x, xh, yh, x1, m2: min(yh * (x - x1) / (xh - x1), yh + m2 * (x - xh)),
    lines("m1", "x2"),
    **WIDE,
)
# An angle has a meaning only where x and y are in like units.
ANGLED = {"units": "X=Y", **WIDE}
case(
    "TwoLine",
    "x1=X, x2=18*X, m1=2, m2=-0.5",
    lambda x, x1, x2, m1, m2: min(m1 * (x - x1), m2 * (x - x2)),
    lines("xs", "s", "theta"),
    **ANGLED,
)
case("Saturation", "x1=X, xs=4.5*X, s=7*Y, theta=1.6", saturation, lines("m1", "m2", "x2"), **ANGLED)
case("HingeMin", "m1=2, x1=X, x2=18*X, h=4.5*X", hinge(min), lines("m2", "theta"), **ANGLED)
case("HingeMax", "m1=-2, x1=X, x2=18*X, h=4.5*X", hinge(max), lines("m2", "theta"), **ANGLED)

for text, power in (("a*x", 1), ("a*x**2", 2), ("a*x**4", 4), ("a/x", -1), ("a/x**2", -2)):
    case(text, f"a=7*Y/X**{power}", lambda x, a, k=power: a * x**k, **POSITIVE)
case("a*log(x)", "a=7*Y", lambda x, a: a * log(x), **POSITIVE)
for name, rate in {"exp": -0.4, "sinh": 0.4, "cosh": 0.4, "sin": 2.3, "cos": 2.3, "tan": 0.11}.items():
    function, parameters = getattr(mp, name), f"a=7*Y, b={rate}/X"
    case(f"a*{name}(b*x)", parameters, lambda x, a, b, f=function: a * f(b * x))
    if name in ("sin", "cos", "tan"):
        case(f"a*{name}(b*x + c)", parameters + ", c=0.3", lambda x, a, b, c, f=function: a * f(b * x + c))
