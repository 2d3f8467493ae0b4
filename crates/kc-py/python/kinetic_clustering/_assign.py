"""New series against the bands of a result."""

from typing import TYPE_CHECKING, Any

import narwhals as nw
import numpy as np

from . import _data, _frames, _options
from ._columns import Table, any_backend
from ._data import Data
from ._messages import naming, warn
from ._native import Bands
from ._times import Floats, as_id

if TYPE_CHECKING:
    from ._result import Result

_READING = "layout id time value times missing rows where period decimal date_order duration"


def frame(
    result: "Result", new: Any, reading: _frames.Reading, alarm: object, n_jobs: object
) -> Any:
    """Return the columns of `kc assign`."""
    for name in sorted(reading.keys() - set(_READING.split())):
        raise TypeError(f"assign() got an unexpected keyword argument {name!r}")
    level, threads, picture = _options.level(alarm), _options.threads(n_jobs), result._picture
    times, bands = reading.get("times"), picture.bands
    is_array = Table.of(new) is None
    if is_array and times is None:
        reading = {**reading, "times": _offsets(result, len(new[0]) if len(new) else 0)}
    purpose = _frames.Purpose(result._question.model, threads, result=result._own_record())
    data = _frames.read(new, reading, purpose)
    _data.skip_short(data)
    if is_array and times is None:
        bands = bands.seen_from(data.clock.origin)
    elif times is not None and not isinstance(times, str):
        bands = bands.seen_from(data.clock.since(picture.clock))
    for note in data.notes[1:]:
        if "the result's variable" in note:
            warn(note)
    columns = judge(result, data, bands, level, threads)
    if "time" in columns and picture.clock.kind == "numbers":
        columns["time"] = _numbers(columns["time"])
    ids = np.arange(data.count) if data.ids is None else data.ids
    if len(data.id_names) > 1:
        ids = np.array(list(map(as_id, ids)), dtype=object)
    own = ids.tolist() if ids.dtype.kind == "O" else ids
    backend = data.backend or result._backend or any_backend()
    return nw.from_dict({"id": own, **columns}, backend=backend).to_native()


def judge(
    result: "Result", data: Data, bands: Bands, level: float | None, threads: int
) -> dict[str, Any]:
    """Return the same without the ids, and warn of series that could not be judged."""
    check_variables(result, data)
    with naming(data.name):
        columns, warning = result._own_record().judge(data.series, bands, level, threads)
    if warning is not None:
        warn(warning)
    return columns


def check_variables(result: "Result", data: Data) -> None:
    """Refuse series with another number of variables."""
    known = len(result._picture.variables)
    if len(data.variables) != known:
        raise ValueError(f"X has {len(data.variables)} variables, but {known} were fitted")


def _offsets(result: "Result", count: int) -> Floats:
    """Return the times of an array's columns, if the result leaves no doubt about them."""
    if result._offsets is not None and len(result._offsets) == count:
        return result._offsets
    knots = result._picture.knots()
    if len(knots) != count:
        raise ValueError(f"the array has {count} times, and the result {len(knots)}; give times=")
    return knots


def _numbers(texts: list[str | None]) -> Any:
    """Return times as numbers, unless they are written as something else, such as months."""
    try:
        return np.array([np.nan if text is None else float(text) for text in texts])
    except ValueError:
        return texts
