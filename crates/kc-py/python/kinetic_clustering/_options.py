"""The options that the estimator and `cluster` share, checked once."""

import math
import os
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

_PAPER = ("chain", "well-separated")
_METHODS = {
    "max": ("auto", "exact", "greedy", "k-center", *_PAPER),
    "sum": ("auto", "exact", *_PAPER),
}
_MOST_THREADS = 1024


@dataclass(frozen=True)
class Question:
    """What the solver is asked."""

    n_clusters: int
    objective: str
    model: str
    outliers: int
    scale: str | None
    method: str
    max_diameter: float | None
    time_limit: float | None
    threads: int


def question(count: int, options: dict[str, Any]) -> Question:
    """Check the options for `count` series."""
    objective = _choice("objective", options["objective"], ("max", "sum"))
    limit = _amount("max_diameter", options["max_diameter"])
    if limit is not None and objective != "max":
        raise ValueError("max_diameter needs objective='max'")
    k = 1 if limit is not None else _whole("n_clusters", options["n_clusters"])
    if k < 1:
        raise ValueError(f"n_clusters must be at least 1, not {k}")
    scale = options["scale"]
    return Question(
        n_clusters=min(k, count),
        objective=objective,
        model=_choice("model", options["model"], ("curves", "lines")),
        outliers=_outliers(options["outliers"], count),
        scale=scale
        if scale is None
        else _choice("scale", scale, ("log", "start", "centre", "center", "z")),
        method=_choice("method", options["method"], _METHODS[objective]),
        max_diameter=limit,
        time_limit=_amount("time_limit", options["time_limit"]),
        threads=threads(options["n_jobs"]),
    )


def threads(n_jobs: object) -> int:
    """Return the number of threads, where 0 is one for each core."""
    if n_jobs is None or (count := _whole("n_jobs", n_jobs)) == -1:
        return 0
    if count == 0:
        raise ValueError(
            "n_jobs must be None, a number of threads, or negative to spare some cores"
        )
    return min(count, _MOST_THREADS) if count > 0 else max(1, (os.cpu_count() or 1) + 1 + count)


def _choice(name: str, value: object, allowed: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}")
    return value


def _whole(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    return int(value)


def _amount(name: str, value: object) -> float | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be None or a number, not {value!r}")
    if not 0 <= float(value) < math.inf:
        raise ValueError(f"{name} must be finite and at least 0, not {value!r}")
    return float(value)


def _outliers(value: object, count: int) -> int:
    fault = f"outliers must be a whole number of at least 0, or a share such as '1%' or 0.01, not {value!r}"
    # Shares go through their decimal text, so that 29% of 100 is 29.
    if isinstance(value, str):
        try:
            share = Fraction(value.removesuffix("%")) / 100
        except (ValueError, ZeroDivisionError):
            raise ValueError(fault) from None
        outliers = math.floor(share * count) if value.endswith("%") else -1
    elif isinstance(value, Real) and not isinstance(value, Integral):
        outliers = math.floor(Fraction(str(value)) * count) if 0 <= float(value) < 1 else -1
    else:
        outliers = _whole("outliers", value)
    if outliers < 0:
        raise ValueError(fault)
    if outliers >= count:
        raise ValueError(f"outliers={value!r} would leave none of the {count} series")
    return outliers
