"""Cluster a table of lines or curves with a peer method, write the labels, and print the seconds taken.

Usage: peers.py kmeans-STARTS|trimmed-OUTLIERS|complete|single|read|read-plain|parquet FILE K LABELS
"""

import sys
import time

import fastcluster
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.cluster.hierarchy import fcluster
from scipy.spatial.distance import pdist
from sklearn.cluster import KMeans

# The most rounds of trimmed k-means.
TRIMS = 20


def pair_distances(ends: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the area between each two trajectories, in condensed form."""
    count = len(ends)
    distances = np.empty(count * (count - 1) // 2)
    start = 0
    for row in range(count - 1):
        a, b = (ends[row + 1 :] - ends[row]).T
        total = np.abs(a) + np.abs(b)
        distances[start : start + len(a)] = np.where(a * b < 0, (a * a + b * b) / total, total) / 2
        start += len(a)
    return distances


def trimmed(values: NDArray[np.float64], k: int, outliers: int) -> NDArray[np.int64]:
    """Return the labels of trimmed k-means from KMeans' centres, with -1 for the farthest series."""
    means = KMeans(k, n_init=10, random_state=0).fit(values)
    kept = np.arange(len(values))
    for _ in range(TRIMS):
        nearest = np.sort(means.transform(values).min(axis=1).argsort()[: len(values) - outliers])
        if np.array_equal(nearest, kept):
            break
        kept = nearest
        means = KMeans(k, init=means.cluster_centers_, n_init=1).fit(values[kept])
    labels = np.full(len(values), -1)
    labels[kept] = means.labels_
    return labels


def cluster(method: str, ends: NDArray[np.float64], k: int) -> NDArray[np.int64]:
    """Return one label for each trajectory."""
    if method.startswith("kmeans-"):
        starts = int(method.removeprefix("kmeans-"))
        return np.asarray(KMeans(k, n_init=starts, random_state=0).fit(ends).labels_)
    if method.startswith("trimmed-"):
        return trimmed(ends, k, int(method.removeprefix("trimmed-")))
    distances = pair_distances(ends) if ends.shape[1] == 2 else pdist(ends, "cityblock")
    tree = fastcluster.linkage(distances, method, preserve_input=False)
    return np.asarray(fcluster(tree, k, "maxclust"))


def main() -> None:
    """Time the reading and the clustering, but not the imports or the writing."""
    method, source, k, target = sys.argv[1:]
    if method == "read-plain":
        pd.set_option("mode.string_storage", "python")
    start = time.perf_counter()
    table = pd.read_parquet(source) if source.endswith(".parquet") else pd.read_csv(source)
    if method == "parquet":
        table.to_parquet(source.replace(".csv", ".parquet"))
    if method in ("read", "read-plain", "parquet"):
        print(time.perf_counter() - start)
        return
    labels = cluster(method, table.select_dtypes("number").to_numpy(), int(k))
    print(time.perf_counter() - start)
    pd.DataFrame({"cluster": labels}).to_csv(target, index=False)


if __name__ == "__main__":
    main()
