"""lmfit and scipy as contenders: `peers.py lmfit|scipy TASK PROBLEM`."""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
# The total chi-square and evaluations.
Work = Callable[[], tuple[float, int]]
# The model, and its Jacobian with a row for each parameter.
Evaluation = tuple[Array, Array]


@dataclass
class Problem:
    path: Path
    peaks: int
    start: Array
    x: Array
    sets: Array


def read(path: Path) -> Problem:
    numbers = np.fromfile(path, "<f8")
    peaks, points, sets, starts = (int(count) for count in numbers[:4])
    start, x, y = np.split(numbers[4:], [starts, starts + points])
    return Problem(path, peaks, start, x, y.reshape(sets, points))


def gaussians(p: Array, x: Array) -> Evaluation:
    value, jacobian = p[-2] * x + p[-1], np.empty((len(p), len(x)))
    for k in range(0, len(p) - 2, 3):
        area, center, sigma = p[k : k + 3]
        u = (x - center) * (1 / sigma)
        jacobian[k] = np.exp(-0.5 * u * u) * (1 / (sigma * np.sqrt(2 * np.pi)))
        value += area * jacobian[k]
        jacobian[k + 1] = (area / sigma) * jacobian[k] * u
        jacobian[k + 2] = jacobian[k + 1] * u - (area / sigma) * jacobian[k]
    jacobian[-2], jacobian[-1] = x, 1
    return value, jacobian


def voigts(p: Array, x: Array) -> Evaluation:
    from scipy.special import wofz

    value, jacobian = p[-2] * x + p[-1], np.empty((len(p), len(x)))
    for k in range(0, len(p) - 2, 4):
        area, center, sigma, gamma = p[k : k + 4]
        scale, norm = 1 / (sigma * np.sqrt(2)), 1 / (sigma * np.sqrt(2 * np.pi))
        z = (x - center + 1j * gamma) * scale
        w = wofz(z)
        slope = (2j / np.sqrt(np.pi) - 2 * z * w) * (area * norm)
        jacobian[k] = norm * w.real
        value += area * jacobian[k]
        jacobian[k + 1] = -scale * slope.real
        jacobian[k + 2] = ((z * slope).real + area * jacobian[k]) * (-1 / sigma)
        jacobian[k + 3] = -scale * slope.imag
    jacobian[-2], jacobian[-1] = x, 1
    return value, jacobian


def with_scipy(task: str, problem: Problem) -> Work:
    """MINPACK, with each point's Jacobian kept from its residuals."""
    from scipy.optimize import leastsq

    model = voigts if task == "voigt" else gaussians
    last: dict[bytes, Evaluation] = {}

    def evaluate(p: Array) -> Evaluation:
        key = p.tobytes()
        if key not in last:
            last.clear()
            last[key] = model(p, problem.x)
        return last[key]

    def work() -> tuple[float, int]:
        chisqr, evaluations = 0.0, 0
        for y in problem.sets:
            info = leastsq(
                lambda p, y: evaluate(p)[0] - y,
                problem.start,
                args=(y,),
                Dfun=lambda p, _: evaluate(p)[1],
                col_deriv=True,
                full_output=True,
            )[2]
            chisqr, evaluations = chisqr + info["fvec"] @ info["fvec"], evaluations + info["nfev"]
        return chisqr, evaluations

    return work


def with_lmfit(task: str, problem: Problem) -> Work:
    """lmfit's built-in models. Python's start and its imports are not timed."""
    import lmfit
    import pandas as pd

    model = lmfit.models.LinearModel()
    for k in reversed(range(problem.peaks)):
        model = lmfit.models.GaussianModel(prefix=f"p{k}_") + model
    names = [f"p{k}_{name}" for k in range(problem.peaks) for name in ("amplitude", "center", "sigma")]
    params = model.make_params(**dict(zip([*names, "slope", "intercept"], problem.start, strict=True)))

    def total(results: Any) -> tuple[float, int]:
        chisqr, evaluations = np.sum([(result.chisqr, result.nfev) for result in results], axis=0)
        return chisqr, int(evaluations)

    def from_file() -> tuple[float, int]:
        table = pd.read_csv(problem.path.with_suffix(".csv"))
        return total([model.fit(table["y"].to_numpy(), params, x=table["x"].to_numpy())])

    if task == "profile":
        best = model.fit(problem.sets[0], params, x=problem.x)

        def profile() -> tuple[float, int]:
            best.conf_interval(sigmas=[1, 2, 3])
            return best.chisqr, 0

        return profile
    if task == "file":
        return from_file
    return lambda: total(model.fit(y, params, x=problem.x) for y in problem.sets)


def main() -> None:
    """Repeats three times and for a second, unless that would take over half a minute."""
    peer, task, path = sys.argv[1:]
    work = {"lmfit": with_lmfit, "scipy": with_scipy}[peer](task, read(Path(path)))
    times: list[float] = []
    while sum(times) < 1 or (len(times) < 3 and sum(times) < 15):
        began = time.perf_counter()
        chisqr, evaluations = work()
        times.append(time.perf_counter() - began)
    print(min(times), chisqr, evaluations)


if __name__ == "__main__":
    main()
