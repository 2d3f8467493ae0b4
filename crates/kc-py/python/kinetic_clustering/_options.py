"""The options that the estimator and `cluster` share, checked once."""

import math
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

_PAPER = ("chain", "well-separated")
_METHODS = {
    "max": ("auto", "exact", "greedy", "k-center", *_PAPER),
    "sum": ("auto", "exact", *_PAPER),
}
_MOST_THREADS = 1024
_MOST_STEPS = 10_000
_MOST = 2**31 - 1

# One value, or the first and the last of a range.
Amount = int | tuple[int, int]


@dataclass(frozen=True)
class Question:
    """What the solver is asked."""

    n_clusters: Amount = 1
    objective: str = "max"
    model: str = "curves"
    outliers: Amount = 0
    scale: str | None = None
    method: str = "auto"
    max_diameter: float | None = None
    time_limit: float | None = None
    threads: int = 0
    switches: Amount | None = None
    steps: int | None = None
    # Empty for "auto".
    units: tuple[float, ...] | None = None
    calibrate: bool = False


def question(count: int, options: dict[str, Any]) -> Question:
    """Check the options for `count` series."""
    objective = _choice("objective", options["objective"], ("max", "sum"))
    limit = _amount("max_diameter", options["max_diameter"])
    if limit is not None and objective != "max":
        raise ValueError("max_diameter needs objective='max'")
    k, scale, switches, steps = (
        options[name] for name in ("n_clusters", "scale", "switches", "steps")
    )
    if steps is not None and not 1 <= _whole("steps", steps) <= _MOST_STEPS:
        raise ValueError(f"steps must be from 1 to {_MOST_STEPS}, not {steps}")
    if steps is not None and switches is None:
        raise ValueError("steps says when series may switch, so it needs switches")
    if not isinstance(options["calibrate"], bool | np.bool_):
        raise TypeError(f"calibrate must be True or False, not {options['calibrate']!r}")
    scales = ("log", "start", "centre", "center", "z")
    return Question(
        n_clusters=1 if limit is not None else _clusters(k, count),
        objective=objective,
        model=_choice("model", options["model"], ("curves", "lines")),
        outliers=_ranged("outliers", options["outliers"], lambda own: _outliers(own, count)),
        scale=scale if scale is None else _choice("scale", scale, scales),
        method=_choice("method", options["method"], _METHODS[objective]),
        max_diameter=limit,
        time_limit=_amount("time_limit", options["time_limit"]),
        threads=threads(options["n_jobs"]),
        switches=None
        if switches is None
        else _ranged("switches", switches, lambda own: _series("switches", own, count)),
        steps=None if steps is None else int(steps),
        units=_units(options["units"]),
        calibrate=bool(options["calibrate"]),
    )


def level(alarm: object) -> float | None:
    """Return the level of an alarm, which is given as 0.01 or "1%"."""
    share = _share(alarm)
    if alarm is not None and (share is None or not 0 < share < 1):
        raise ValueError(
            f"alarm must be a level between 0 and 1, as in 0.01 or '1%', not {alarm!r}"
        )
    return None if share is None else float(share)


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


def _ranged(name: str, value: object, check: Callable[[object], int]) -> Amount:
    if not isinstance(value, range):
        return check(value)
    if not value or value.step < 0:
        raise ValueError(f"a range of {name} must rise and hold a value, unlike {value}")
    return check(value[0]), check(value[-1])


def _clusters(value: object, count: int) -> Amount:
    def check(own: object) -> int:
        if (k := _whole("n_clusters", own)) < 1:
            raise ValueError(f"n_clusters must be at least 1, not {k}")
        return min(k, _MOST if isinstance(value, range) else count)

    return _ranged("n_clusters", value, check)


def _share(value: object) -> Fraction | None:
    """Read "1%" or 0.01 through its decimal text, so that 29% of 100 is 29."""
    try:
        if isinstance(value, str) and value.endswith("%"):
            return Fraction(value[:-1]) / 100
        is_share = isinstance(value, Real) and not isinstance(value, Integral) and float(value) < 1
        return Fraction(str(value)) if is_share else None
    except (ValueError, ZeroDivisionError):
        return None


def _series(name: str, value: object, count: int) -> int:
    """Return a number of series, which may be given as a share of them."""
    if isinstance(value, str | Real) and not isinstance(value, Integral):
        share = _share(value)
        found = -1 if share is None else math.floor(share * count)
    else:
        found = _whole(name, value)
    if found < 0:
        raise ValueError(
            f"{name} must be a whole number of at least 0, or a share such as '1%' or 0.01, "
            f"not {value!r}"
        )
    return min(found, _MOST)


def _outliers(value: object, count: int) -> int:
    if (outliers := _series("outliers", value, count)) >= count:
        raise ValueError(f"outliers={value!r} would leave none of the {count} series")
    return outliers


def _units(value: Any) -> tuple[float, ...] | None:
    if value is None or (isinstance(value, str) and value == "auto"):
        return None if value is None else ()
    units = np.ravel(value.split(",") if isinstance(value, str) else value)
    with suppress(TypeError, ValueError):
        if len(units) and all(0 < float(unit) < math.inf for unit in units):
            return tuple(map(float, units))
    raise ValueError(f"units must be 'auto' or a positive number for each variable, not {value!r}")
