"""Prints the values from scipy and ODRPACK that the tests beside this file compare with."""

import numpy as np
from scipy import odr
from scipy.optimize import brentq, curve_fit, least_squares, minimize
from scipy.special import xlogy

K = np.arange(40.0)
X = np.linspace(0, 10, 40)
START = [3.0, 1.0, 0.5]
TIGHT = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15}


def decay(x, a, t, c):
    return a * np.exp(-x / t) + c


def wiggle(phase):
    return np.sin(phase * K * K)


def simplex(cost, point):
    for _ in range(4):
        options = {"xatol": 1e-12, "fatol": 1e-14}
        point = minimize(cost, point, method="Nelder-Mead", options=options).x
    return point


def show(label, *values):
    print(label, *(f"{value:.10g}," for value in np.hstack(values)))


Y = decay(X, 4, 2, 1) + 0.1 * wiggle(1.7)
SPOILED = Y + 3 * (K % 7 == 3)
SIGMA = 0.05 + 0.01 * X

for loss in ["soft_l1", "huber", "cauchy", "arctan"]:
    fit = least_squares(lambda p: SPOILED - decay(X, *p), [4, 2, 1], loss=loss, f_scale=0.15, **TIGHT)
    show(loss, fit.x, 2 * fit.cost)

COUNTS = np.floor(np.maximum(decay(X, 20, 2, 0.8) + 1.5 * wiggle(1.7), 0))


def deviance(p):
    mean = decay(X, *p)
    return np.inf if mean.min() <= 0 else 2 * np.sum(xlogy(COUNTS, COUNTS / mean) - COUNTS + mean)


best = simplex(deviance, [20, 2, 0.5])
show("poisson", best, deviance(best))


def rise(t):
    a, c = simplex(lambda p: deviance([p[0], t, p[1]]), [20, 0.5])
    return deviance([a, t, c]) - deviance(best) - 1


show("poisson limits", brentq(rise, 1.5, best[1]), brentq(rise, best[1], 2.5))


def orthogonal(label, function, data, start, **options):
    fit = odr.ODR(
        data, odr.Model(function), start, sstol=1e-15, partol=1e-15, maxit=999, job=10, **options
    ).run()
    show(label, fit.beta, fit.sd_beta, fit.sum_square)


SHIFTED = odr.RealData(X + 0.1 * wiggle(2.9), Y, 0.1, SIGMA)
orthogonal("odr", lambda p, x: decay(x, *p), SHIFTED, START)
orthogonal("odr, t = 1.9", lambda p, x: decay(x, *p), SHIFTED, [3, 1.9, 0.5], ifixb=[1, 0, 1])
U = 2 + wiggle(0.6)
TWO = odr.RealData([X + 0.1 * wiggle(2.9), U + 0.05 * wiggle(4.3)], U * Y, [0.1, 0.05], SIGMA)
orthogonal("odr, two variables", lambda p, x: x[1] * decay(x[0], *p), TWO, START)


def posterior(p):
    return 40 * np.log(np.sum((Y - decay(X, *p)) ** 2)) + ((p[0] * p[1] - 7.5) / 0.2) ** 2


show("penalty", simplex(posterior, START))

COVARIANCE = np.outer(SIGMA, SIGMA) * 0.6 ** abs(K[:, None] - K)
for label, options in {
    "plain": {},
    "absolute": {"sigma": SIGMA, "absolute_sigma": True},
    "bounded": {"sigma": SIGMA, "bounds": (0, [10, 1.9, 10])},
    "correlated": {"sigma": COVARIANCE},
}.items():
    popt, pcov = curve_fit(decay, X, Y, START, method="trf", jac="3-point", **options, **TIGHT)
    show(label, popt, np.sqrt(np.diag(pcov)), pcov[0, 1])
