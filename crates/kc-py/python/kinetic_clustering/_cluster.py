"""One call from a frame or an array to a result."""

import warnings
from typing import Any

import numpy as np

from . import _data, _options
from ._data import Data, Names
from ._result import Result, solve

_MOST_NAMED = 10


def cluster(
    data: Any,
    n_clusters: int | None = None,
    *,
    id: Names | None = None,
    time: str | None = None,
    value: Names | None = None,
    times: object = None,
    objective: str = "max",
    model: str = "curves",
    outliers: float | str = 0,
    scale: str | None = None,
    method: str = "auto",
    max_diameter: float | None = None,
    time_limit: float | None = None,
    n_jobs: int | None = None,
) -> Result:
    """Cluster the series of a long frame, a wide frame or an array.

    A series with fewer than two distinct times is skipped with a warning.

    Parameters
    ----------
    data : pandas or polars frame, or array
        It is long, with a row for each measurement, if `time` or `value` is given or both are among
        its columns. Otherwise it is read as `KineticClustering.fit` reads it.
    n_clusters : int
        The number of clusters, unless `max_diameter` is given.
    id : str or list of str, optional
        The columns that name a series. For a long frame the default is "id".
    time : str, optional
        A long frame's column of numbers, dates or durations. The default is "time".
    value : str or list of str, optional
        A long frame's measurements, with one column for each variable. The default is "value".
    times : array, optional
        The times of a wide table's columns.
    objective, model, outliers, scale, method, max_diameter, time_limit, n_jobs
        As for `KineticClustering`.

    Examples
    --------
    >>> import pandas as pd
    >>> from kinetic_clustering import cluster
    >>> frame = pd.DataFrame(
    ...     {"who": list("aabbcc"), "year": [2020, 2024] * 3, "kg": [60, 62, 61, 64, 90, 80]}
    ... )
    >>> result = cluster(frame, 2, id="who", time="year", value="kg")
    >>> result.value, result.optimal
    (1.5, True)
    >>> result.to_frame()
      who  cluster
    0   a        0
    1   b        0
    2   c        1
    """
    if (n_clusters is None) == (max_diameter is None):
        raise TypeError("give either n_clusters or max_diameter")
    frame, threads = _data.as_frame(data), _options.threads(n_jobs)
    is_long = time is not None or value is not None
    if frame is not None and (is_long or {"time", "value"} <= set(frame.columns)):
        if times is not None:
            raise TypeError("times is for a wide table; a long one has its times in a column")
        columns = (
            "id" if id is None else id,
            "time" if time is None else time,
            "value" if value is None else value,
        )
        found = _data.long(frame, *columns, threads)
    elif is_long:
        raise TypeError("time and value name columns, so they need a frame and not an array")
    else:
        found = _data.wide(data, times, id, None, threads)
    skipped = _skip_short(found)
    options = {
        "n_clusters": n_clusters,
        "objective": objective,
        "model": model,
        "outliers": outliers,
        "scale": scale,
        "method": method,
        "max_diameter": max_diameter,
        "time_limit": time_limit,
        "n_jobs": n_jobs,
    }
    return solve(found, _options.question(found.count, options), skipped)


def _skip_short(data: Data) -> list[Any]:
    """Drop the series with too few times, and return their ids."""
    short = data.series.short()
    for row, least, most in short:
        if (least, most) == (0, 2):
            raise ValueError(
                f"the series {data.name(row)} has no measurement of one of the variables"
            )
    rows = [row for row, _, _ in short]
    if len(rows) == data.count:
        raise ValueError("no series has measurements at two distinct times")
    if not rows:
        return []
    names = ", ".join(map(data.name, rows[:_MOST_NAMED])) + (
        ", …" if len(rows) > _MOST_NAMED else ""
    )
    warnings.warn(
        f"skipped {len(rows)} series with fewer than two distinct times: {names}", stacklevel=3
    )
    ids = np.arange(data.count) if data.ids is None else data.ids
    data.series.skip(rows)
    data.ids, data.count = np.delete(ids, rows), data.count - len(rows)
    return list(ids[rows].tolist())
