"""Arrays and frames, wide or long, as series for the solver."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import narwhals as nw
import numpy as np
from numpy.typing import NDArray
from sklearn.utils import check_array

from . import _times
from ._native import Grid, Series, SeriesError
from ._times import Clock, Floats

Frame = nw.DataFrame[Any]
Names = str | Sequence[str]
# The values that are converted at a time, so that no second copy of the whole is made.
_CHUNK = 1 << 18
# Heads of numeric columns that name a series when they stand beside heads that are times.
_ID_HEADS = ("id", "name", "label", "series", "subject", "year")


@dataclass
class Data:
    """Series with their names, and the times at which results are reported."""

    series: Series
    count: int
    clock: Clock
    times: Floats | None
    variables: list[str]
    has_variable_axis: bool
    ids: NDArray[Any] | None = None
    id_names: list[str] = field(default_factory=lambda: ["id"])
    backend: Any = None

    def name(self, row: int) -> str:
        """Return what messages call a series."""
        return f"in row {row}" if self.ids is None else repr(self.ids[row : row + 1].tolist()[0])


@contextmanager
def naming(name: Callable[[int], str]) -> Iterator[None]:
    """Turn a fault in one series into a `ValueError` that names it."""
    try:
        yield
    except SeriesError as error:
        row, fault = error.args
        raise ValueError(f"the series {name(row)} {fault}") from None


def as_frame(data: object) -> Frame | None:
    """Return a pandas, polars or Arrow frame in one form, and None for anything else."""
    frame = nw.from_native(data, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        raise TypeError("the frame is lazy; collect it first")
    return frame if isinstance(frame, nw.DataFrame) else None


def wide(data: Any, times: object, ids: Names | None, clock: Clock | None, threads: int) -> Data:
    """Read an array or a frame with a row for each series."""
    frame = as_frame(data)
    if frame is not None:
        return _wide_frame(frame, times, ids, clock, threads)
    if ids is not None:
        raise TypeError("id names columns, so it needs a frame and not an array")
    if np.ma.isMaskedArray(data):
        data = np.ma.filled(data.astype(np.float64), np.nan)
    array = check_array(data, allow_nd=True, ensure_all_finite=False, ensure_min_features=2)
    if array.ndim > 3 or array.dtype.kind not in "biuf" or array.size == 0:
        shape = "(series, times) or (series, times, variables)"
        raise ValueError(
            f"X must hold real numbers in the shape {shape}, not {array.dtype} {array.shape}"
        )
    cube = array if array.ndim == 3 else array[:, :, np.newaxis]
    axis = np.arange(cube.shape[1]) if times is None else times
    found = _grid(
        lambda rows: cube[rows].transpose(0, 2, 1), cube.shape, axis, clock, threads, None
    )
    found.has_variable_axis = array.ndim == 3
    return found


def _wide_frame(
    frame: Frame, times: object, ids: Names | None, clock: Clock | None, threads: int
) -> Data:
    id_names = [] if ids is None else _listed(frame, ids, "id")
    schema = frame.schema
    numeric = [head for head in frame.columns if head not in id_names and schema[head].is_numeric()]
    if times is None:
        numeric, times = _heads(numeric)
    others = [head for head in frame.columns if head not in set(numeric)]
    if len(numeric) < 2 or len(frame) == 0:
        raise ValueError(
            f"a wide frame needs rows and at least two numeric columns, but has {len(numeric)} and the shape {frame.shape}"
        )
    place = frame.columns.index
    stray = [
        head
        for head in others
        if head not in id_names and place(numeric[0]) < place(head) < place(numeric[-1])
    ]
    if stray:
        raise TypeError(f"the column {stray[0]!r} is among the measurements, but is not numeric")
    id_names = id_names or [head for head in others if place(head) < place(numeric[0])]
    index = nw.maybe_get_index(frame)
    names = _ids(frame, id_names) if id_names else None if index is None else np.asarray(index)
    values = frame[:, [place(head) for head in numeric]] if others else frame
    found = _grid(
        lambda rows: _floats(values[rows]),
        (len(frame), len(numeric), 1),
        times,
        clock,
        threads,
        names,
    )
    found.id_names, found.backend = [str(head) for head in id_names] or ["id"], frame.implementation
    return found


def _heads(heads: list[Any]) -> tuple[list[Any], object]:
    """Return the columns that are measurements, and their times."""
    texts = [head for head in heads if isinstance(head, str)]
    if not texts:
        return heads, np.array(heads, dtype=object)
    places, times = _times.of_text([str(head) for head in heads])
    if not places:
        return heads, np.arange(len(heads))
    for head in (heads[place] for place in set(range(len(heads))) - set(places)):
        if str(head).lower() not in _ID_HEADS:
            raise ValueError(
                f"the head {head!r} is not a time like the others; drop that column, make it the index, or give times"
            )
    return [heads[place] for place in places], times


def _floats(frame: Frame) -> Floats:
    native = frame.to_native()
    if frame.implementation.is_pandas_like():
        return np.asarray(native.to_numpy(dtype=np.float64, na_value=np.nan))
    return frame.select(nw.all().cast(nw.Float64)).to_numpy()


def _grid(
    part: Callable[[slice], NDArray[Any]],
    shape: tuple[int, ...],
    times: object,
    clock: Clock | None,
    threads: int,
    ids: NDArray[Any] | None,
) -> Data:
    count, width, variables = shape
    axis, clock = _times.offsets(times, clock)
    if len(axis) != width or not np.isfinite(axis).all():
        raise ValueError(f"times must give one finite time for each of the {width} columns")
    grid, step = Grid(count * width * variables), max(1, _CHUNK // (width * variables))
    for start in range(0, count, step):
        chunk = np.require(part(slice(start, start + step)), np.float64, ["C", "A"])
        grid.extend(chunk.reshape(-1))
    with naming(lambda row: f"in row {row}" if ids is None else repr(ids[row])):
        series = grid.finish(axis.tolist(), variables, threads)
    names = ["value"] if variables == 1 else [f"variable {index}" for index in range(variables)]
    return Data(series, count, clock, axis, names, has_variable_axis=False, ids=ids)


def long(frame: Frame, ids: Names, time: str, value: Names, threads: int) -> Data:
    """Read a frame with a row for each measurement."""
    id_names, variables = _listed(frame, ids, "id"), _listed(frame, value, "value")
    columns = [*id_names, *_listed(frame, [time], "time"), *variables]
    if len(set(columns)) < len(columns):
        raise ValueError("id, time and value must name different columns")
    if len(frame) == 0:
        raise ValueError("the frame has no rows")
    for head in variables:
        if not frame.schema[head].is_numeric():
            raise TypeError(f"the column {head!r} is not numeric, but {frame.schema[head]}")
    series, firsts = _factorise(frame, id_names)
    names, moments = _ids(frame[firsts], id_names), frame.get_column(time)
    if isinstance(moments.dtype, nw.Datetime) and moments.dtype.time_zone is not None:
        moments = moments.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    cells = moments.to_numpy()
    if cells.dtype.kind == "O":
        cells = np.where(moments.is_null().to_numpy(), np.array(None), cells)
    times, clock = _times.offsets(cells, None)
    values = _floats(frame[:, [frame.columns.index(head) for head in variables]])
    values = np.where(np.isnan(times)[:, np.newaxis], np.nan, values)
    with naming(lambda row: repr(names[row])):
        found = Series(len(names), (series, times, np.ravel(values)), len(variables), threads)
    labels = [str(head) for head in variables]
    return Data(
        found,
        len(names),
        clock,
        None,
        labels,
        len(labels) > 1,
        names,
        [str(head) for head in id_names],
        frame.implementation,
    )


def _factorise(frame: Frame, heads: list[Any]) -> tuple[NDArray[np.uint32], list[int]]:
    """Return each row's series, numbered as they first appear, and each series' first row."""
    if np.logical_and.reduce([frame.get_column(head).is_null().to_numpy() for head in heads]).any():
        raise ValueError(
            f"the column {heads[0]!r} has a missing id, but every measurement needs one"
        )
    numbers: dict[object, int] = {}
    keys = zip(*(_keys(frame, head) for head in heads), strict=True)
    series = np.fromiter(
        (numbers.setdefault(key, len(numbers)) for key in keys), np.uint32, len(frame)
    )
    return series, np.unique(series, return_index=True)[1].tolist()


def _keys(frame: Frame, head: Any) -> list[Any]:
    """Return a column with None for NaN, which differs from itself and would split a series."""
    column = frame.get_column(head)
    keys = column.to_list()
    for row in np.flatnonzero(column.is_null().to_numpy()):
        keys[row] = None
    return keys


def _ids(frame: Frame, heads: list[Any]) -> NDArray[Any]:
    """Return one column's values, or several columns' as tuples."""
    if len(heads) == 1:
        return frame.get_column(heads[0]).to_numpy()
    rows = zip(*(frame.get_column(head).to_list() for head in heads), strict=True)
    return np.fromiter(rows, dtype=object, count=len(frame))


def _listed(frame: Frame, names: Any, option: str) -> list[Any]:
    heads = list(names) if isinstance(names, list | tuple) else [names]
    for head in heads or [None]:
        if head not in frame.columns:
            raise ValueError(
                f"there is no column {head!r} for {option}; the columns are {frame.columns}"
            )
    return heads
