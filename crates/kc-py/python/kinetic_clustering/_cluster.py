"""One call from a frame or an array to a result."""

import warnings
from collections.abc import Sequence
from typing import Any

import narwhals as nw
import numpy as np

from . import _frames, _options
from ._data import Data
from ._result import Result, solve

Names = str | Sequence[str]
_MOST_NAMED = 10


def cluster(
    data: Any,
    n_clusters: int | None = None,
    *,
    id: Names | None = None,
    time: Names | None = None,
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
    layout: str | None = None,
    where: Names | dict[str, Any] | None = None,
    rows: str | None = None,
    period: str | float | None = None,
    missing: object = None,
    decimal: str | None = None,
    date_order: str | None = None,
    duration: float | None = None,
) -> Result:
    """Cluster the series of a frame or an array.

    A series with fewer than two distinct times is skipped with a warning.

    Parameters
    ----------
    data : pandas or polars frame, or array
        A frame is read as the command reads the same table. If that leaves a question, the
        `ValueError` lists the arguments that answer it.
    n_clusters : int
        The number of clusters, unless `max_diameter` is given.
    id : str or list of str, optional
        The columns that name a series.
    time : str or list of str, optional
        The column of numbers, dates or durations, or several that hold a part each.
    value : str or list of str, optional
        A long frame's measurements, with one column for each variable.
    times : array or str, optional
        The times of a wide table's numeric columns, or which columns are times, as "FIRST..LAST".
    layout : {"long", "wide", "columns", "lines"}, optional
        A row for each measurement, for each series, for each time, or for each straight line.
    where : str, list of str or dict, optional
        The rows to keep, as "COLUMN=A,B", "COLUMN!=A" or {"COLUMN": ["A", "B"]}.
    period : {"day", "week", "month", "year"} or float, optional
        Cut each series into one for each period.
    rows, missing, decimal, date_order, duration : optional
        As for the command, where the heads are the first row.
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
    reading = {
        "layout": layout,
        "id": id,
        "time": time,
        "value": value,
        "times": times,
        "where": where,
        "rows": rows,
        "period": period,
        "missing": missing,
        "decimal": decimal,
        "date_order": date_order,
        "duration": duration,
    }
    found = _frames.read(data, reading, model, _options.threads(n_jobs))
    _skip_short(found)
    if found.skipped:
        names = ", ".join(map(repr, found.skipped[:_MOST_NAMED]))
        warnings.warn(
            f"skipped {len(found.skipped)} series with fewer than two distinct times: {names}"
            + (", …" if len(found.skipped) > _MOST_NAMED else ""),
            stacklevel=2,
        )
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
    return solve(found, _options.question(found.count, options))


def _skip_short(data: Data) -> None:
    """Drop the series of an array that have too few times."""
    short = data.series.short()
    for row, least, most in short:
        if (least, most) == (0, 2):
            raise ValueError(
                f"the series {data.name(row)} has no measurement of one of the variables"
            )
    rows = [row for row, _, _ in short]
    if len(rows) == data.count:
        raise ValueError("no series has measurements at two distinct times")
    if rows:
        ids, kept = np.arange(data.count), np.delete(np.arange(data.count), rows)
        ids = ids if data.ids is None else data.ids
        data.series.skip(rows)
        data.ids, data.count, data.skipped = ids[kept], len(kept), ids[rows].tolist()
        if data.keys is not None:
            data.keys = nw.maybe_reset_index(nw.from_native(data.keys)[kept]).to_native()
