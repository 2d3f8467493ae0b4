"""Print how often normal series raise an alarm, and how often each detector finds a bump.

Usage: alarms.py (FILE K OUTLIERS)...

Each table is split in halves several times. One half is fitted, and the other is judged as it is and
with a bump. The peers' thresholds let as many normal series through as our alarms at 5% do.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from kinetic_clustering import cluster
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.ensemble import IsolationForest

Floats = NDArray[np.float64]

SPLITS = 8
STRAY_ONE_IN = 100


def bumped(values: Floats, size: float, seed: int) -> tuple[Floats, Floats]:
    """Return the series with a sixth of each raised by `size`, and where that part starts and ends."""
    count, times = values.shape
    length = max(times // 6, 1)
    first = np.random.default_rng(seed).integers(times - length + 1, size=(count, 1))
    is_raised = (first <= np.arange(times)) & (np.arange(times) < first + length)
    return values + size * is_raised, np.hstack([first, first + length - 1]).astype(float)


def split(known: Floats, new: Floats, k: int, outliers: float, seed: int) -> list[float]:
    """Return the shares in one row of the table."""
    odd, ends = bumped(new, 3 * known.std(), seed)
    result = cluster(known, k, outliers=outliers or 0, calibrate=True)
    p_values, found = result.assign(new, alarm=0.05)["p_value"], result.assign(odd, alarm=0.05)
    rate, caught = (p_values <= 0.05).mean(), found["alarm"].to_numpy()
    when = pd.to_numeric(found["time"]).to_numpy()
    is_within = (ends[:, 0] <= when) & (when <= ends[:, 1])
    forest = IsolationForest(random_state=seed).fit(known)
    means = KMeans(k, n_init=10, random_state=seed).fit(known)
    scores = [
        [-forest.score_samples(part) for part in (new, odd)],
        [means.transform(part).min(axis=1) for part in (new, odd)],
    ]
    peers = [(raised > np.quantile(usual, 1 - rate)).mean() for usual, raised in scores]
    return [rate, (p_values <= 0.01).mean(), caught.mean(), is_within[caught].mean(), *peers]


def main() -> None:
    """Print a row for each table."""
    print("\n| Table | Alarms at 5% | At 1% | Bumps caught | `time` in them | Forest | KMeans |")
    print("|---" * 7 + "|")
    for source, k, outliers in zip(*[iter(sys.argv[1:])] * 3, strict=True):
        values = pd.read_csv(source, index_col=0).dropna().to_numpy(float)
        shares = []
        for seed in range(SPLITS):
            known, new = np.array_split(np.random.default_rng(seed).permutation(len(values)), 2)
            if Path(source).name.startswith("spoiled"):
                new = new[(new + 1) % STRAY_ONE_IN != 0]
            shares.append(split(values[known], values[new], int(k), float(outliers), seed))
        cells = " | ".join(f"{share:.1%}" for share in np.mean(shares, axis=0))
        print(f"| {Path(source).stem} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
