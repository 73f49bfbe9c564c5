"""Copies of a row, or of a cluster, that a statistic would otherwise take for one."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.ensemble import RandomForestRegressor
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from resample_sk import BootstrapSE, CrossValidatedExcessError, bootstrap
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(RNG.normal(size=(40, 2)), columns=["before", "after"], index=range(100, 140))
FRAME.loc[:104, "after"] = np.nan
FRAME["id"] = np.repeat(list("jihgfedcba"), 4)
ROWS = RNG.integers(40, size=(6, 40))


def replicates(data, statistic, **options):
    return bootstrap(data, statistic, n_resamples=20, random_state=0, **options).replicates


def test_aligned_arithmetic_does_not_join_copies():
    found = replicates(FRAME, lambda d: (d["after"].dropna() - d["before"]).mean())
    assert_allclose(found, replicates((FRAME["after"] - FRAME["before"]).to_numpy(), np.nanmean))


def test_a_statistic_that_looks_labels_up_keeps_them():
    found = replicates(FRAME[["id"]], lambda d: FRAME.loc[d.index, "before"].mean())
    assert_allclose(found, replicates(FRAME["before"].to_numpy(), np.mean))


@pytest.mark.parametrize("data", [FRAME, FRAME.set_index("id")], ids=["column", "index"])
def test_grouping_by_the_cluster_does_not_merge_its_copies(data):
    found = replicates(data, lambda d: d.groupby("id")["before"].max().mean(), groups=FRAME["id"])
    assert_allclose(found, replicates(FRAME["before"].to_numpy().reshape(10, 4).max(1), np.mean))


def test_a_statistic_that_reads_the_clusters_names_keeps_them():
    found = replicates(FRAME, lambda d: d["id"].isin(list("abc")).mean(), groups=FRAME["id"])
    assert_allclose(found, replicates(np.arange(10) >= 7, np.mean))


NUMBERED = FRAME.assign(id=np.arange(40) // 4, pupil=np.arange(40) // 2, visit=np.arange(40) % 4)
VALUES = FRAME["before"].to_numpy().reshape(10, 4)


@pytest.mark.parametrize(
    ("data", "statistic", "by_cluster"),
    [
        (
            NUMBERED,
            lambda d: (d["before"] * (d["id"] < 5)).mean(),
            VALUES.mean(1) * (np.arange(10) < 5),
        ),
        (NUMBERED, lambda d: d["id"].mean(), np.arange(10)),
        (
            NUMBERED.set_index(["id", "visit"]),
            lambda d: d.groupby("id")["before"].max().mean(),
            VALUES.max(1),
        ),
        (
            (NUMBERED["before"], NUMBERED["id"]),
            lambda y, i: y.groupby(i.to_numpy()).max().mean(),
            VALUES.max(1),
        ),
        (
            NUMBERED,
            lambda d: d.groupby("pupil")["before"].max().mean(),
            VALUES.reshape(10, 2, 2).max(2).mean(1),
        ),
    ],
)
def test_numbered_nested_and_indexed_clusters(data, statistic, by_cluster):
    found = replicates(data, statistic, paired=True, groups=NUMBERED["id"])
    assert_allclose(found, replicates(by_cluster, np.mean), atol=1e-12)


def test_clusters_of_two_samples():
    def maxima(d):
        return d.groupby("id")["before"].max().mean()

    found = replicates(
        (FRAME, FRAME), lambda a, b: maxima(a) - maxima(b), groups=(FRAME["id"],) * 2
    )
    assert_allclose(
        found, replicates((VALUES.max(1),) * 2, lambda a, b: a.mean() - b.mean()), atol=1e-12
    )


def test_a_statistic_that_sorts_by_the_index_keeps_it():
    found = replicates(FRAME, lambda d: d.sort_index()["before"].iloc[:20].mean())
    values = FRAME["before"].to_numpy()
    assert_allclose(
        found, replicates(np.arange(40), lambda rows: values[np.sort(rows)[:20]].mean())
    )


def test_our_own_error_estimators_keep_copies_together():
    x, y = FRAME[["before"]].to_numpy(), RNG.normal(size=40)
    inner = CrossValidatedExcessError(KNeighborsRegressor(1))
    found = BootstrapSE(inner, statistic="error_", scheme=Given(ROWS[:2])).fit(x, y).replicates_
    for rows, error in zip(ROWS, found):
        distances = np.where(rows[:, None] == rows, np.inf, np.abs(x[rows] - x[rows].T))
        assert error == pytest.approx(np.mean((y[rows] - y[rows][distances.argmin(axis=1)]) ** 2))


def test_an_ensembles_out_of_bag_score():
    forest = RandomForestRegressor(25, oob_score=True, random_state=0)
    with pytest.warns(ResamplingWarning, match="may have a copy in it"):
        BootstrapSE(forest, statistic="oob_score_", n_resamples=2).fit(ROWS.T, FRAME["before"])


def test_a_vectorisers_attribute_is_matched_by_word():
    texts, rows = ["aa", "bb", "bb cc", "cc"], [[0, 0, 3, 3], [1, 2, 2, 3]]
    with pytest.warns(ResamplingWarning, match="could not be estimated"):
        model = BootstrapSE(TfidfVectorizer(), statistic="idf_", scheme=Given(rows)).fit(texts)
    two, three = 1 + np.log(5 / np.array([3, 4]))
    assert model.names_ == ["aa", "bb", "cc"]
    assert_allclose(model.replicates_, [[two, np.nan, two], [np.nan, three, three]])


@pytest.mark.filterwarnings("ignore:.*could not be estimated")
def test_a_dropped_column_has_no_scale():
    X, y = np.random.default_rng(1).normal(size=(40, 5)), FRAME["before"]
    pipeline = make_pipeline(SelectKBest(f_regression, k=1), StandardScaler())
    model = BootstrapSE(pipeline, statistic="scale_", scheme=Given(ROWS)).fit(X, y)
    column = model.estimator_[0].get_support().argmax()
    kept = np.array([pipeline.fit(X[r], y.iloc[r])[0].get_support()[column] for r in ROWS])
    assert not kept.all()
    assert_allclose(model.replicates_[:, 0], np.where(kept, X[ROWS, column].std(axis=1), np.nan))
