"""Print the estimator's time to fit a table in memory, over that of KMeans with ten starts.

Usage: fit.py FILE curves|lines K
"""

import sys
import time

import numpy as np
import pandas as pd
from kinetic_clustering import KineticClustering
from sklearn.cluster import KMeans


def main() -> None:
    """Let the two take turns, and compare their fastest runs."""
    source, model, k = sys.argv[1:]
    values = np.ascontiguousarray(pd.read_csv(source).select_dtypes("number").to_numpy())
    estimators = [KineticClustering(int(k), model=model), KMeans(int(k), n_init=10, random_state=0)]
    least = [np.inf, np.inf]
    for turn in range(4):
        start = time.perf_counter()
        estimators[turn % 2].fit(values)
        least[turn % 2] = min(least[turn % 2], time.perf_counter() - start)
    print(least[0] / least[1])


if __name__ == "__main__":
    main()
