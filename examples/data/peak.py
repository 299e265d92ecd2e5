"""A model for peak.csv: `fitloom fit peak.csv --model @peak.py` reads this without running it."""

from typing import Any

import numpy as np


def fit_function(x: np.ndarray, height: float, center: float, width: float, a: float, b: float) -> Any:
    """A bell on a line."""
    u = (x - center) / width
    return height * np.exp(-(u**2) / 2) + a * x + b
