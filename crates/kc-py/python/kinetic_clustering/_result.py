"""A clustering, its proof and its bands."""

from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import narwhals as nw
import numpy as np
from numpy.typing import NDArray

from . import _native, _plot
from ._data import Data, naming
from ._options import Question
from ._times import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """What `cluster` found. Positions and diameters are on the scale that was asked for.

    Attributes
    ----------
    ids : ndarray of shape (series,)
        Each series' id: a tuple if several columns make it, and its row if nothing does.
    labels : ndarray of shape (series,)
        Each series' cluster, or -1 for an outlier.
    value : float
        The greatest diameter, or the sum of the diameters.
    lower_bound : float
        No clustering with as many clusters and outliers has a lower value.
    optimal : bool
        Whether the value meets that bound, within a relative 1e-9.
    stop : str or None
        Why the search ended without a proof, such as "budget" or "time".
    witness : ndarray
        Positions in `labels` of some series that alone force the bound.
    k_lower_bound : int or None
        With `max_diameter`, the number of clusters that is proven necessary.
    measured_value : float or None
        For the model "lines", what the labels cost on the measurements themselves.
    diameters, representatives : ndarray of shape (clusters,)
        Each cluster's mean width, and the position of the member nearest to its centre.
    times : ndarray of shape (times,)
        The times at which the next three are given.
    centers, lower, upper : ndarray of shape (clusters, times) or (clusters, times, variables)
        The members' mean, least and greatest position; NaN where none is present.
    skipped : list
        The ids of the series that had too few measurements.
    notes : tuple of str
        How a frame was read, and what was assumed or not used.

    Examples
    --------
    >>> from kinetic_clustering import cluster
    >>> cluster([[0, 4, 0], [1, 5, 1], [9, 6, 9], [9, 7, 10]], 2)
    4 curves in 2 clusters of sizes 2, 2
    greatest diameter 1, proven optimal
    """

    ids: NDArray[Any]
    labels: NDArray[np.int64]
    value: float
    lower_bound: float
    optimal: bool
    stop: str | None
    witness: NDArray[np.int64]
    k_lower_bound: int | None
    measured_value: float | None
    diameters: Floats
    representatives: NDArray[np.int64]
    times: NDArray[Any]
    centers: Floats
    lower: Floats
    upper: Floats
    skipped: list[Any]
    _question: Question
    _picture: _plot.Picture
    _id_names: list[str]
    _backend: Any = field(default=None)
    _keys: Any = None
    notes: tuple[str, ...] = ()

    def to_frame(self) -> Any:
        """Return the ids and a column `cluster`, as a frame of the kind that was clustered.

        For an array that is a pandas frame, or a polars frame if pandas is not installed. If
        an id is called `cluster`, the labels are `cluster_label`.
        """
        head = "cluster_label" if "cluster" in self._id_names else "cluster"
        if self._keys is not None:
            keys = nw.from_native(self._keys, eager_only=True)
            keys = keys.rename(dict(zip(keys.columns, self._id_names, strict=True)))
            labels = nw.new_series(head, self.labels, backend=self._backend)
            return keys.with_columns(labels).to_native()
        backend: Any = self._backend or next(filter(find_spec, ["pandas", "polars"]), None)
        if backend is None:
            raise ImportError("to_frame needs pandas or polars")
        parts = (
            [self.ids.tolist()]
            if len(self._id_names) == 1
            else map(list, zip(*self.ids, strict=True))
        )
        columns: dict[str, Any] = dict(zip(self._id_names, parts, strict=True))
        if self.ids.dtype.kind in "Mm":
            columns = {self._id_names[0]: self.ids}
        return nw.from_dict({**columns, head: self.labels}, backend=backend).to_native()

    def plot(self, ax: "Axes | list[Axes] | None" = None) -> Any:
        """Draw some members inside their bands with matplotlib, and return the axes.

        Several variables need one axes each.
        """
        return _plot.draw(self._picture, self.labels, self.diameters, self._verdict(), ax)

    def __repr__(self) -> str:
        sizes = np.bincount(self.labels[self.labels >= 0])
        listed = ", ".join(map(str, sizes[:10])) + (", …" if len(sizes) > 10 else "")
        clusters = "1 cluster of size" if len(sizes) == 1 else f"{len(sizes)} clusters of sizes"
        counts = {
            "left out as outliers": int((self.labels < 0).sum()),
            "skipped": len(self.skipped),
        }
        rest = "".join(f"; {count} {fate}" for fate, count in counts.items() if count)
        lines = [
            f"{len(self.labels)} {self._question.model} in {clusters} {listed}{rest}",
            self._verdict(),
        ]
        if self.measured_value is not None:
            lines.append(
                f"that is for the fitted lines; on the measurements it is {self.measured_value:.8g}"
            )
        return "\n".join([*lines, *self.notes])

    def _verdict(self) -> str:
        measure = (
            "greatest diameter" if self._question.objective == "max" else "sum of the diameters"
        )
        scale = f" on the scale {self._question.scale}" if self._question.scale else ""
        proof = (
            "proven optimal"
            if self.optimal
            else f"lower bound {self.lower_bound:.8g} (stopped: {self.stop})"
        )
        return f"{measure} {self.value:.8g}{scale}, {proof}"


def solve(data: Data, question: Question) -> Result:
    """Cluster the series."""
    with naming(data.name):
        found = _native.solve(data.series, question)
    bands: _native.Bands = found.pop("bands")
    times = data.times
    if times is None:
        start, end = bands.window
        shares = {point[0] for _, centre, _ in bands.outlines() for point in centre}
        times = start + np.array(sorted(shares)) * (end - start)
    samples = bands.sample(times.tolist()).reshape(-1, 3, len(data.variables), len(times))
    samples = (
        samples.transpose(1, 0, 3, 2)
        if data.has_variable_axis
        else samples[:, :, 0].transpose(1, 0, 2)
    )
    lower, centers, upper = map(np.ascontiguousarray, samples)
    picture = _plot.Picture(bands, data.clock, data.variables, question.scale, found.pop("drawn"))
    return Result(
        ids=np.arange(data.count) if data.ids is None else data.ids,
        optimal=found["stop"] is None,
        representatives=np.array(found.pop("representatives"), dtype=np.int64),
        times=data.clock.show(times),
        centers=centers,
        lower=lower,
        upper=upper,
        skipped=data.skipped,
        notes=data.notes,
        _keys=data.keys,
        _question=question,
        _picture=picture,
        _id_names=data.id_names,
        _backend=data.backend,
        **found,
    )
