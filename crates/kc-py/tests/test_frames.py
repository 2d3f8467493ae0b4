"""Frames, plots, and agreement with the command."""

import datetime as dt
import io
import json
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import polars as pl
import pytest

from kinetic_clustering import KineticClustering, cluster

matplotlib.use("agg")
FIXTURES = Path(__file__).parents[3] / "fixtures"


def command(*arguments):
    program = Path(sys.executable).with_name("kc")
    return subprocess.run([program, *map(str, arguments)], capture_output=True, check=True).stdout


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv])
@pytest.mark.parametrize(
    ("options", "arguments"),
    [
        ({}, "max --curves"),
        ({"objective": "sum", "outliers": 2}, "sum --curves --outliers 2"),
        ({"model": "lines", "scale": "z"}, "max --scale z"),
    ],
)
def test_answers_equal_the_commands(read, options, arguments):
    for file, columns in [("days.csv", {}), ("patients.csv", {"time": "date", "value": "weight"})]:
        frame = read(FIXTURES / file, **({"null_values": "NA"} if read is pl.read_csv else {}))
        result = cluster(frame, 3, id=frame.columns[0], **columns, **options)
        value = ["--value", "weight"] if columns else []
        output = command(*arguments.split(), FIXTURES / file, *value, "-k", 3, "--format", "json")
        expected = json.loads(output)
        assert (
            result.ids.tolist() == expected["ids"] and result.labels.tolist() == expected["labels"]
        )
        assert (result.value, result.lower_bound) == (expected["value"], expected["lower_bound"])
        assert result.measured_value == expected.get("measured_value")
        assert type(result.to_frame()) is type(frame)


def test_predict_equals_assign(tmp_path):
    command("max", FIXTURES / "days.csv", "--curves", "-k", 3, "-o", tmp_path / "a.json")
    expected = pd.read_csv(
        io.BytesIO(command("assign", FIXTURES / "days-new.csv", tmp_path / "a.json"))
    )
    model = KineticClustering(3).fit(pd.read_csv(FIXTURES / "days.csv", index_col=0))
    new = pd.read_csv(FIXTURES / "days-new.csv", index_col=0)
    assert model.predict(new).tolist() == expected["cluster"].tolist()
    assert np.allclose(model.transform(new).min(axis=1), expected["excess"])


@pytest.mark.parametrize(
    "heads",
    [
        [0, 1, 4],
        ["week0", "week1", "week4"],
        ["2020-01-01", "2020-01-02", "2020-01-05"],
        pd.to_datetime(["2020-01-01", "2020-01-02", "2020-01-05"], utc=True),
        pd.PeriodIndex(["2020-01-01", "2020-01-02", "2020-01-05"], freq="D"),
        pd.to_timedelta([0, 1, 4], unit="ns"),
        [dt.date(2020, 1, day) for day in (1, 2, 5)],
        [1_700_000_000_000_000_000 + step for step in (0, 1, 4)],
    ],
)
def test_heads_that_are_times_are_used(heads):
    frame = pd.DataFrame([[0, 0, 0], [0, 0, 8]], columns=heads, index=["a", "b"])
    model = KineticClustering(1).fit(frame)
    assert model.value_ == pytest.approx(3.0) and model.result_.ids.tolist() == ["a", "b"]
    assert model.transform(frame - 1)[0, 0] == pytest.approx(1.0)


def test_a_numeric_column_beside_the_times_is_questioned():
    with pytest.raises(ValueError, match="'baseline' is not a time"):
        cluster(pd.DataFrame([[1, 2, 3]], columns=["baseline", "week1", "week2"]), 1)


@pytest.mark.parametrize("frame_of", [pd.DataFrame, pl.DataFrame])
def test_short_series_are_skipped_by_cluster_and_refused_by_fit(frame_of):
    days = [dt.datetime(2020, 1, day) for day in (1, 3, 1, 3, 2)]
    long = frame_of(
        {"id": list("aabbc"), "lane": [1, 1, 1, 1, 2], "time": days, "value": [0, 0, 1, 3, 9]}
    )
    with pytest.warns(UserWarning, match="'c'"):
        result = cluster(long, 1, id=["id", "lane"])
    assert (result.value, result.skipped) == (2.0, [("c", 2)])
    assert list(result.to_frame().columns) == ["id", "lane", "cluster"]
    with pytest.raises(ValueError, match="'b' has fewer than two"):
        KineticClustering(1).fit(frame_of({"name": ["a", "b"], "1": [1.0, 2.0], "2": [1.0, None]}))


def test_each_variable_gets_a_panel():
    frame = pd.read_csv(FIXTURES / "patients.csv", parse_dates=["date"])
    result = cluster(
        frame, 3, id="patient", time="date", value=["weight", "pulse"], outliers=1, time_limit=0.2
    )
    panels = result.plot()
    assert [panel.get_ylabel() for panel in panels] == ["weight", "pulse"]
    assert len(panels[0].patches) == 3 and result.centers.shape == (3, 6, 2)
