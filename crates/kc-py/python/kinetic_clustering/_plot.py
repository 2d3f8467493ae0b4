"""Bands, centres and some members, drawn with matplotlib."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import Bands
from ._times import Clock, Floats

# Okabe and Ito's colour-blind-safe palette, as the command has it.
_PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555", "#cfc020"]
_MOST_IN_LEGEND = 12


@dataclass(frozen=True)
class Picture:
    """All that a plot needs. Its times run from 0 to 1."""

    bands: Bands
    clock: Clock
    variables: list[str]
    scale: str | None
    # Some series' labels, and their points for each variable.
    drawn: list[tuple[int, list[list[tuple[float, float]]]]]

    def times(self, shares: Floats) -> NDArray[Any]:
        """Return the times as an axis shows them."""
        start, end = self.bands.window
        offsets = start + shares * (end - start)
        if self.clock.kind == "dates":
            return self.clock.show(offsets)
        return offsets + self.clock.fraction + self.clock.origin


def draw(
    picture: Picture, labels: NDArray[np.int64], diameters: Floats, title: str, ax: Any
) -> Any:
    """Draw one panel for each variable, and return the axes, or the array of them."""
    count = len(picture.variables)
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError(
                "plot needs matplotlib: pip install 'kinetic-clustering[plot]'"
            ) from error
        ax = pyplot.subplots(
            count, sharex=True, figsize=(9, 1 + 3.5 * count), layout="constrained"
        )[1]
    panels = np.ravel(ax)
    if len(panels) != count:
        raise ValueError(f"ax must hold one axes for each of the {count} variables")
    sizes = np.bincount(labels[labels >= 0])
    names = [
        f"{index}: {size} series, mean width {diameters[index]:.4g}"
        for index, size in enumerate(sizes)
    ]
    for variable, panel in enumerate(panels):
        _draw_panel(picture, variable, names, panel)
    panels[0].set_title(title[0].upper() + title[1:])
    panels[0].legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    panels[-1].set_xlabel("time (s)" if picture.clock.kind == "durations" else "time")
    return ax


def _draw_panel(picture: Picture, variable: int, names: list[str], panel: Any) -> None:
    def line(points: list[tuple[float, list[float | None]]]) -> tuple[Floats, Floats]:
        times, positions = (
            np.array([(time, at[variable]) for time, at in points], dtype=float).reshape(-1, 2).T
        )
        return times, positions

    def stretches(times: Floats, positions: Floats) -> list[Floats]:
        parts = np.split(np.column_stack([times, positions]), np.flatnonzero(np.isnan(positions)))
        return [kept for part in parts if len(kept := part[~np.isnan(part[:, 1])])]

    for index, (lower, centre, upper) in enumerate(picture.bands.outlines()):
        colour = _PALETTE[index % len(_PALETTE)]
        for below, above in zip(stretches(*line(lower)), stretches(*line(upper)), strict=True):
            shares, positions = np.vstack([below, above[::-1]]).T
            panel.fill(picture.times(shares), positions, color=colour, alpha=0.2, linewidth=0)
        shares, positions = line(centre)
        name = names[index] if index < _MOST_IN_LEGEND else None
        panel.plot(
            picture.times(shares), positions, color=colour, linewidth=2.5, label=name, zorder=3
        )
    outlier_name: str | None = "outlier"
    for label, points in picture.drawn:
        shares, positions = np.array(points[variable]).T
        if label < 0:
            panel.plot(
                picture.times(shares),
                positions,
                ":",
                color="#222222",
                linewidth=1,
                label=outlier_name,
            )
            outlier_name = None
        else:
            panel.plot(
                picture.times(shares),
                positions,
                color=_PALETTE[label % len(_PALETTE)],
                alpha=0.25,
                linewidth=0.7,
            )
    scale = f", on the scale {picture.scale}" if picture.scale else ""
    panel.set_ylabel(picture.variables[variable] + scale)
    panel.margins(x=0)
