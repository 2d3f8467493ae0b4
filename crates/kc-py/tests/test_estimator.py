"""The estimator, as scikit-learn and its users expect it."""

import doctest
import importlib
import pickle
import signal
import threading
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import check_estimator

from kinetic_clustering import KineticClustering

X = np.array([[0, 4, 0], [1, 5, 1], [9, 6, 9], [9, 7, 10]])
ROOT = Path(__file__).parents[3]


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_checks():
    # It puts NaN into rows of two values, and a series with one measurement must be refused.
    results = check_estimator(KineticClustering(), on_fail=None)
    failed = [result for result in results if result["status"] == "failed"]
    assert len(results) > 40
    for result in failed:
        assert result["check_name"] == "check_estimators_pickle", result
        assert "fewer than two measurements" in str(result["exception"])


@pytest.mark.parametrize("module", ["", "._cluster", "._estimator", "._result"])
def test_docstring_examples(module):
    outcome = doctest.testmod(importlib.import_module(f"kinetic_clustering{module}"))
    assert outcome.attempted > 0 and outcome.failed == 0


@pytest.mark.parametrize("page", ["crates/kc-py/README.md", "docs/python.md"])
def test_documented_examples(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    outcome = doctest.testfile(str(ROOT / page), module_relative=False)
    assert outcome.attempted > 0 and outcome.failed == 0


def test_clone_pickle_and_pipeline():
    gappy = np.where(X == 5, np.nan, X)
    model = KineticClustering(2, scale="centre").fit(gappy)
    copy = pickle.loads(pickle.dumps(model))
    assert np.array_equal(copy.transform(gappy + 1), model.transform(gappy + 1))
    assert np.array_equal(clone(model).fit_predict(gappy), model.labels_)
    pipeline = make_pipeline(FunctionTransformer(np.negative), KineticClustering(2))
    assert pipeline.fit_predict(X).tolist() == pipeline.predict(X).tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize("dtype", ["u1", "i8", "f2", "f4", ">f8", "g", "O"])
def test_any_dtype_and_order(dtype):
    for array in [X.astype(dtype), np.asfortranarray(X.astype(dtype)), X.astype(dtype)[:, ::-1]]:
        assert KineticClustering(2).fit(array).value_ == 1.0


def test_padding_and_several_variables():
    cube = np.stack([X, 2 * X], axis=2).astype(float)
    model = KineticClustering(2).fit(cube)
    assert model.value_ == 3.0 and model.upper_.shape == (2, 3, 2)
    assert model.cluster_centers_[0, 1].tolist() == [4.5, 9.0]
    cube[1, 2] = np.nan
    model = KineticClustering(3).fit(cube[:, :, :1])
    assert model.labels_.tolist() == [0, 0, 1, 2] and model.value_ == 0.5


def test_times_are_kept_for_new_series():
    model = KineticClustering(2).fit(X, times=np.array([0, 1, 4], "datetime64[D]"))
    assert model.transform([[1, 5, 3]])[0, 0] == 0.75
    assert model.transform([[1, 3]], times=np.array([0, 4], "datetime64[D]")).shape == (1, 2)
    with pytest.raises(ValueError, match="dates"):
        model.predict(X, times=[0, 1, 2])


def test_outliers_and_limits():
    stray = np.vstack([X, [[50, 50, 50]]])
    for outliers in [1, "20%", 0.2]:
        assert KineticClustering(2, outliers=outliers).fit_predict(stray).tolist() == [
            0,
            0,
            1,
            1,
            -1,
        ]
    assert KineticClustering(max_diameter=1).fit(stray).result_.k_lower_bound == 3


@pytest.mark.parametrize(
    ("options", "data", "error", "cause"),
    [
        ({}, [[1, 2], [3, np.nan]], ValueError, "row 1 has fewer than two"),
        ({}, [[1, 2], [3, np.inf]], ValueError, "row 1 has the time or position inf"),
        ({}, [["a", "b"]], ValueError, "string"),
        ({"scale": "log"}, X, ValueError, "row 0 has the value 0"),
        ({"scale": "cube"}, X, ValueError, "scale"),
        ({"n_clusters": 2.5}, X, TypeError, "n_clusters"),
        ({"n_clusters": 0}, X, ValueError, "n_clusters"),
        ({"outliers": 4}, X, ValueError, "leave none"),
        ({"outliers": -1}, X, ValueError, "at least 0"),
        ({"method": "greedy"}, X, ValueError, "straight lines"),
        ({"time_limit": np.nan}, X, ValueError, "time_limit"),
        ({"model": "lines"}, np.ones((2, 2, 2)), ValueError, "one variable"),
    ],
)
def test_bad_input_names_its_cause(options, data, error, cause):
    with pytest.raises(error, match=cause):
        KineticClustering(**options).fit(data)


def test_another_thread_can_run_and_interrupt_a_search():
    """The search would never end by itself, and the timer needs the interpreter lock."""
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        KineticClustering(30, method="exact").fit(np.random.default_rng(0).random((3000, 6)))
    assert KineticClustering(2, n_jobs=1).fit(X).optimal_
