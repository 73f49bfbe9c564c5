import pickle
import subprocess
import sys
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sklearn.compose import ColumnTransformer
from sklearn.datasets import load_diabetes
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Lasso, LinearRegression, LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

import resample_sk as rs
from resample_sk import plots
from resample_sk.schemes import DeleteBlocks
from tests.methods.after_bootstrap.cases import known_run, quantile
from tests.oracles import LAW

X, Y = (part[:200] for part in load_diabetes(return_X_y=True, as_frame=True))
LABELS = np.where(Y > 130, "high", "low")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@cache
def regression():
    return rs.BootstrapSE(LinearRegression(), random_state=0).fit(X, Y)


@cache
def error():
    model = rs.BootstrapExcessError(LogisticRegression(C=100), n_resamples=30, random_state=0)
    return model.fit(X, LABELS)


@cache
def curve(kind, column="bmi"):
    probabilities = 1 / (1 + np.exp(-20 * X[column]))
    return rs.bootstrap_curve(LABELS, probabilities, kind, pos_label="high", random_state=0)


DRAW = {
    "BootstrapDistributionDisplay": lambda cls, **k: cls.from_estimator(regression(), "bmi", **k),
    "CoefficientDisplay": lambda cls, **k: cls.from_estimator(regression(), **k),
    "CorrectedCalibrationDisplay": lambda cls, **k: cls.from_estimator(error(), **k),
    "CurveDisplay": lambda cls, **k: cls.from_result(curve("roc"), **k),
    "ExcessErrorDisplay": lambda cls, **k: cls.from_estimator(error(), **k),
    "InfluenceDisplay": lambda cls, **k: cls.from_estimator(regression(), "bmi", **k),
    "JackknifeAfterBootstrapDisplay": lambda cls, **k: cls.from_estimator(regression(), 3, **k),
    "PredictionBandDisplay": lambda cls, **k: cls.from_estimator(regression(), X, feature=2, **k),
    "SelectionFrequencyDisplay": lambda cls, **k: cls.from_estimator(regression(), **k),
}


def row_names(display):
    return [label.get_text() for label in display.ax_.get_yticklabels()]


def assert_fits(display):
    """All the text is inside the figure, and the axes keep a fair share of it."""
    figure = display.figure_
    figure.canvas.draw()
    box = display.ax_.get_tightbbox()
    assert figure.bbox.padded(1).count_contains(box.corners()) == 4
    assert display.ax_.get_position().width > 0.4


@pytest.mark.parametrize("name", plots.__all__)
def test_draws_on_given_axes_and_again_on_its_own(name):
    ax = plt.subplots()[1]
    display = DRAW[name](getattr(plots, name), ax=ax)
    assert display.ax_ is ax
    assert plt.get_fignums() == [ax.figure.number]
    assert display.plot().figure_ is not ax.figure
    assert display.ax_.get_xlabel()
    assert_fits(display)
    assert type(display).__module__ == "resample_sk.plots"


@pytest.mark.parametrize("name", plots.__all__)
def test_needs_a_fitted_wrapper(name):
    cls, more = getattr(plots, name), [X] * (name == "PredictionBandDisplay")
    with pytest.raises(NotFittedError):
        cls.from_estimator(rs.BootstrapSE(Ridge()), *more)
    with pytest.raises(TypeError, match=r"needs a.*got Ridge"):
        cls.from_estimator(Ridge().fit(X, Y), *more)


def test_matplotlib_is_optional():
    script = """
import sys
sys.modules["matplotlib"] = None
import resample_sk
try:
    resample_sk.plots.SelectionFrequencyDisplay.from_result([0.5], ["a"])
except ImportError as error:
    print(error)
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "pip install matplotlib" in ran.stdout


def test_histogram_holds_every_replicate_and_the_interval():
    display = plots.BootstrapDistributionDisplay.from_estimator(
        regression(), "bmi", confidence_level=0.9, method="percentile"
    )
    limits = [segment[0, 0] for segment in display.ax_.collections[0].get_segments()]
    assert_allclose(limits, quantile(regression().replicates_[:, 3], [0.05, 0.95]))
    assert sum(bar.get_height() for bar in display.ax_.patches) == 999
    assert display.ax_.get_legend().get_texts()[1].get_text() == "90% percentile interval"


def test_histogram_of_lattice_wild_and_constant_values():
    def draw(values):
        return plots.BootstrapDistributionDisplay(np.array(values), 0, -1, np.inf).plot().ax_

    assert [bar.get_height() for bar in draw([0.1, 0.2, 0.2, 0.4, np.nan]).patches] == [1, 2, 0, 1]
    assert "1 beyond the axis" in draw([*np.linspace(0, 1, 500), 1e6]).get_ylabel()
    assert [bar.get_height() for bar in draw([3.0] * 7).patches] == [7]


def test_a_component_must_be_chosen():
    with pytest.raises(ValueError, match="one of 'intercept', 'age'"):
        plots.BootstrapDistributionDisplay.from_estimator(regression())
    with pytest.raises(TypeError, match="from_estimator"):
        plots.BootstrapDistributionDisplay.from_result(regression(), "bmi")


@pytest.mark.parametrize("wrapper", [rs.BootstrapSE, rs.JackknifeBias, rs.InfinitesimalJackknife])
def test_forest_puts_each_interval_by_its_name(wrapper):
    model = wrapper(LinearRegression(), random_state=0).fit(X, Y)
    display = plots.CoefficientDisplay.from_estimator(model, confidence_level=0.8)
    table = model.summary(0.8).to_frame().drop("intercept").sort_values("estimate", ascending=False)
    points, bars = display.ax_.collections
    assert row_names(display) == table.index.tolist()
    assert_allclose(points.get_offsets()[:, 0], table["estimate"])
    assert_allclose(np.array(bars.get_segments())[:, :, 0], table[["low", "high"]])
    is_hollow = np.all(points.get_facecolors() == 1, axis=1)
    assert is_hollow.tolist() == (table["low"] * table["high"] < 0).tolist()


def test_forest_of_chosen_components_with_open_ends():
    display = plots.CoefficientDisplay.from_estimator(
        regression(), components=["sex", 0], sort=False, alternative="greater"
    )
    assert row_names(display) == ["sex", "intercept"]
    assert display.ax_.collections[1].get_segments()[0][1, 0] == display.ax_.get_xlim()[1]


@pytest.mark.parametrize("length", [45, 100, 300])
def test_many_long_names_neither_overlap_nor_overflow(length):
    rng = np.random.default_rng(0)
    names = [("cost_in_$^ per $ " * 20)[:length] + str(j) for j in range(50)]
    frame = pd.DataFrame(rng.normal(size=(120, 50)), columns=names)
    model = rs.JackknifeBias(Ridge()).fit(frame, rng.normal(size=120))
    display = plots.CoefficientDisplay.from_estimator(model)
    assert_fits(display)
    boxes = [label.get_window_extent() for label in display.ax_.get_yticklabels()]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert len(set(row_names(display))) == 40
    assert "40 largest of 50" in display.ax_.get_xlabel()
    assert_fits(plots.InfluenceDisplay.from_estimator(model, 1))


@pytest.mark.parametrize("run", [rs.jackknife, lambda *a: rs.bootstrap(*a, n_resamples=20)])
def test_influence_names_the_first_law_school(run):
    frame = pd.DataFrame(LAW, index=list("ABCDEFGHIJKLMNO"))
    display = plots.InfluenceDisplay.from_result(run(frame, lambda d: d.corr().iloc[0, 1]))
    (label,) = display.ax_.texts
    assert label.get_text() == "A"
    assert label.xy == pytest.approx((0, -2.97), abs=0.005)


def test_influence_on_a_standard_error_and_of_blocks():
    x, _, result = known_run(statistic=np.mean)
    answer = result.jackknife_after_bootstrap()
    display = plots.InfluenceDisplay.from_result(answer)
    assert_allclose(display.influence, answer.relative_influence)
    assert "standard error" in display.ax_.get_ylabel().replace("\n", " ")
    blocks = plots.InfluenceDisplay.from_result(rs.jackknife(x, np.mean, scheme=DeleteBlocks(3)))
    assert blocks.ax_.get_xlabel().startswith("Set of rows")


def test_percentiles_are_those_of_the_resamples_without_each_row():
    x, indices, result = known_run(statistic=np.mean)
    display = plots.JackknifeAfterBootstrapDisplay.from_result(result, levels=[0.9, 0.1])
    level, curve = display.ax_.lines[:2]
    without = [result.replicates[~np.any(indices == i, axis=1)] for i in np.argsort(x)]
    assert_allclose(level.get_ydata(), quantile(result.replicates, 0.1))
    assert_allclose(curve.get_xdata(), np.sort(x - x.mean()) / x.std(ddof=1))
    assert_allclose(curve.get_ydata(), [quantile(values, 0.1) for values in without])


def test_error_by_method_and_by_model():
    display = plots.ExcessErrorDisplay.from_estimator(error())
    assert_allclose(
        display.ax_.lines[0].get_xdata().astype(float), list(error().estimates_.values())
    )
    assert_allclose(display.ax_.collections[0].get_offsets()[:, 0], error().apparent_error_)
    assert display.ax_.get_xlabel() == "Error rate"
    again = plots.ExcessErrorDisplay.from_result(
        error().estimates_, apparent=error().apparent_error_
    )
    assert row_names(again) == row_names(display)
    models = {a: rs.CrossValidatedExcessError(Ridge(a)).fit(X, Y) for a in (0.1, 1)}
    assert_allclose(
        plots.ExcessErrorDisplay.from_estimator(models).corrected,
        [m.error_ for m in models.values()],
    )
    with pytest.raises(ValueError, match="same loss"):
        plots.ExcessErrorDisplay.from_estimator({**models, "other": error()})


def test_error_by_candidate_marks_the_winner():
    search = rs.BootstrapSearchCV(Ridge(), {"alpha": [10, 0.1, 1]}, random_state=0).fit(X, Y)
    display = plots.ExcessErrorDisplay.from_estimator(search)
    assert row_names(display) == ["alpha=10", "alpha=0.1", "alpha=1"]
    assert_allclose(display.ax_.lines[-1].get_xydata(), [[search.best_error_, search.best_index_]])
    assert_allclose(
        plots.ExcessErrorDisplay.from_result(search.cv_results_).se, search.cv_results_["error_se"]
    )


def test_calibration_curves():
    curve = error().calibration_curve()
    apparent, corrected, _ = plots.CorrectedCalibrationDisplay.from_result(curve).ax_.lines
    assert_allclose(apparent.get_data(), [curve.predicted, curve.apparent])
    assert_allclose(corrected.get_data(), [curve.predicted, curve.corrected])
    assert (
        pickle.loads(pickle.dumps(plots.CorrectedCalibrationDisplay(*curve[:3]))).plot().ax_.lines
    )


def test_selection_shows_the_most_frequent_first():
    model = rs.BootstrapSE(Lasso(1), n_resamples=40, random_state=0).fit(X, Y)
    display = plots.SelectionFrequencyDisplay.from_estimator(model, max_features=6)
    expected = pd.Series(model.selection_frequency_, X.columns)
    widths = [bar.get_width() for bar in display.ax_.patches]
    assert widths == expected[row_names(display)].tolist() == sorted(expected, reverse=True)[:6]
    assert "top 6 of 10" in display.ax_.get_xlabel()


def test_band_along_the_one_column_that_varies():
    grid = pd.DataFrame(0.0, range(9), X.columns).assign(bmi=np.linspace(0.1, -0.1, 9))
    display = plots.PredictionBandDisplay.from_estimator(regression(), grid, kind="prediction")
    low, high = regression().predict_interval(grid, kind="prediction")
    assert_allclose(
        display.ax_.lines[0].get_data(), [grid["bmi"][::-1], regression().predict(grid)[::-1]]
    )
    assert set(display.ax_.collections[0].get_paths()[0].vertices[:, 1]) == {*low, *high}
    assert display.ax_.get_xlabel() == "bmi"


def test_band_is_not_joined_when_other_columns_vary():
    assert not plots.PredictionBandDisplay.from_estimator(
        regression(), X, Y, feature="bmi"
    ).ax_.lines
    with pytest.raises(ValueError, match="feature must be one of"):
        plots.PredictionBandDisplay.from_estimator(regression(), X)


@pytest.mark.parametrize(("output", "column"), [(None, 1), ("high", 0)])
def test_band_of_a_class_probability(output, column):
    x = X[["bmi"]].to_numpy()
    model = rs.BootstrapSE(LogisticRegression(C=100), n_resamples=99, random_state=0).fit(x, LABELS)
    display = plots.PredictionBandDisplay.from_estimator(model, x, LABELS, output=output)
    assert_allclose(display.prediction, model.predict_proba(x)[:, column])
    assert_allclose(display.observed[1], model.classes_[column] == LABELS)
    with pytest.raises(ValueError, match="one class"):
        plots.PredictionBandDisplay.from_result(model.predict_interval(x), x, display.prediction)


def legend_of(display):
    legend = display.ax_.get_legend()
    return [text.get_text() for text in (legend.get_title(), *legend.get_texts())]


def heights(band):
    return set(band.get_paths()[0].vertices[:, 1])


@pytest.mark.parametrize("simultaneous", [False, True])
def test_several_curves_share_an_axis_each_with_its_own_band(simultaneous):
    results = {"_bmi": curve("roc"), "bp": curve("roc", "bp")}
    display = plots.CurveDisplay.from_result(results, simultaneous=simultaneous)
    for result, line, band in zip(results.values(), display.ax_.lines, display.ax_.collections):
        assert_allclose(line.get_data(), [result.grid, result.estimate])
        assert heights(band) == set(np.ravel(result.confidence_interval(simultaneous=simultaneous)))
    title = f"{'Simultaneous' if simultaneous else 'Pointwise'} 95% band"
    assert legend_of(display) == [title, " _bmi", "bp", "Chance"]


def test_curves_drawn_in_turn_get_their_own_colours_and_one_set_of_references():
    first = plots.CurveDisplay.from_result(curve("net_benefit"), name="a")
    second = plots.CurveDisplay.from_result(curve("net_benefit", "bp"), name="b", ax=first.ax_)
    a, treat_all, _, b = second.ax_.lines
    assert a.get_color() != b.get_color()
    t, share = treat_all.get_xdata(), np.mean(LABELS == "high")
    assert_allclose(treat_all.get_ydata(), share - (1 - share) * t / (1 - t))
    assert_fits(second)


def test_curves_that_cannot_share_an_axis_are_refused():
    with pytest.raises(ValueError, match="one kind of curve"):
        plots.CurveDisplay.from_result([curve("roc"), curve("calibration")])
    with pytest.raises(ValueError, match="result with a grid"):
        plots.CurveDisplay.from_result(regression().result_)


def test_curves_over_categories_stand_side_by_side():
    grids = [np.array(["a", "b"]), np.array(["b", "c"])]
    middles = [np.array([1.0, 2]), np.array([3.0, 4])]
    low, high = [[m + gap for m in middles] for gap in (-1, 1)]
    ax = plots.CurveDisplay(["one", "two"], grids, middles, low, high).plot().ax_
    assert [label.get_text() for label in ax.get_xticklabels()] == ["a", "b", "c"]
    assert_allclose([line.get_xdata() for line in ax.lines], [[-0.075, 0.925], [1.075, 2.075]])
    assert_allclose(ax.collections[1].get_segments()[1], [[2.075, 3], [2.075, 5]])


MIXED = X[["bmi", "bp"]].assign(group=np.where(X["sex"] > 0, "$x^$", "plain"))


@cache
def mixed():
    steps = [("num", StandardScaler(), [0, 1]), ("cat", OneHotEncoder(drop="first"), [2])]
    pipeline = make_pipeline(ColumnTransformer(steps), LogisticRegression())
    model = rs.BootstrapSE(pipeline, n_resamples=40, keep_estimators=True, random_state=0)
    return model.fit(MIXED, LABELS)


def test_odds_ratios_on_a_log_axis_with_short_names():
    ratios = mixed().derive(np.exp)
    options = {"log": True, "short_names": True, "sort": False, "method": "percentile"}
    display = plots.CoefficientDisplay.from_result(ratios, reference=1, **options)
    assert row_names(display) == ["bmi", "bp", "group_plain"]
    assert display.ax_.get_xscale() == "log"
    assert list(display.ax_.lines[0].get_xdata()) == [1, 1]
    low, high = (limit[1:] for limit in ratios.confidence_interval(method="percentile"))
    points, bars = display.ax_.collections
    assert_allclose(np.array(bars.get_segments())[:, :, 0].T, [low, high])
    assert np.all(points.get_facecolors() == 1, axis=1).tolist() == list((low < 1) & (high > 1))
    assert_fits(display)
    with pytest.raises(ValueError, match=r"positive estimates.*derive"):
        plots.CoefficientDisplay.from_estimator(mixed(), log=True)
    with pytest.raises(ValueError, match="reference must be"):
        plots.CoefficientDisplay.from_result(ratios, reference=0, log=True)


def test_partial_dependence_along_numbers_levels_and_for_each_class():
    for feature, grid in [("bmi", [0.1, -0.1]), ("group", None)]:
        expected = mixed().partial_dependence(feature, grid)
        display = plots.CurveDisplay.from_estimator(mixed(), feature, grid=grid, method="normal")
        assert sorted(display.ax_.lines[0].get_ydata()) == sorted(expected.estimate)
        assert display.ax_.get_xlabel() == feature
        assert_fits(display)
    assert display.interval_name == "Pointwise 95% intervals"
    coded, kinds = X[["bmi"]].assign(flag=1 * (X["sex"] > 0)), pd.cut(Y, 3, labels=[*"abc"])
    model = rs.BootstrapSE(LogisticRegression(), n_resamples=20, random_state=0).fit(coded, kinds)
    display = plots.CurveDisplay.from_estimator(model, "flag", method="normal")
    assert legend_of(display)[1:] == ["a", "b", "c"]
    assert [tick.get_text() for tick in display.ax_.get_xticklabels()] == ["0", "1"]
    assert_allclose(display.estimates, model.partial_dependence("flag").estimate)


def test_names_keep_a_prefix_that_tells_them_apart():
    names = ["num__a", "log__a", "num__b num__c", "cat__d__e", "f"]
    display = plots.SelectionFrequencyDisplay.from_result([1] * 5, names, short_names=True)
    assert row_names(display) == ["num__a", "log__a", "b c", "d__e", "f"]


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_band_of_a_categorical_feature_and_a_curve_for_each_level(frame):
    levels = ["plain", "$x^$"]
    by_level = frame({"bmi": [0.0, 0.0], "bp": [0.0, 0.0], "group": levels})
    display = plots.PredictionBandDisplay.from_estimator(mixed(), by_level)
    assert [tick.get_text() for tick in display.ax_.get_xticklabels()] == ["plain", r"\$x^\$"]
    assert_allclose(display.ax_.lines[0].get_ydata(), mixed().predict_proba(by_level)[:, 1])
    assert_fits(display)
    both = frame({"bmi": [0.0, 0.0, 0.1, 0.1], "bp": [0.0] * 4, "group": levels * 2})
    display = plots.PredictionBandDisplay.from_estimator(mixed(), both)
    expected = mixed().predict_proba(both)[:, 1].reshape(2, 2).T
    assert_allclose([line.get_ydata() for line in display.ax_.lines], expected)
    assert legend_of(display)[1] == "plain"


def test_the_error_plot_shows_each_score_with_its_interval():
    names = ["roc_auc", "accuracy"]
    model = rs.BootstrapExcessError(LogisticRegression(C=100), scoring=names, random_state=0)
    display = plots.ExcessErrorDisplay.from_estimator(model.fit(X, LABELS), confidence_level=0.9)
    for name, ax in zip(names, display.figure_.axes[1:], strict=True):
        assert ax.get_xlabel() == name
        assert_allclose(ax.collections[-1].get_segments()[0][:, 0], model.score_interval(name, 0.9))
    both = plots.ExcessErrorDisplay.from_estimator({"a": model, "b": model}, scoring="roc_auc")
    assert_allclose(both.corrected, model.scores_["roc_auc"].corrected)
    assert_allclose(both.low, model.score_interval("roc_auc").low)
    with pytest.raises(ValueError, match="not among the scores"):
        plots.ExcessErrorDisplay.from_result(model.result_, scoring="f1")


def test_dollar_signs_in_any_name_are_drawn_as_they_are():
    name = r"$\unknown^$"

    def loss(y_true, y_pred):
        return np.abs(y_true - y_pred)

    loss.__name__ = name
    frame = pd.DataFrame({name: X["bmi"][:40]}).set_axis([f"{name}{i}" for i in range(40)])
    y = pd.Series(np.r_[900, Y[1:40]], frame.index, name=name)
    model = rs.BootstrapSE(Ridge(0.01), random_state=0).fit(frame, y)
    wrapper = rs.CrossValidatedExcessError(Ridge(), loss=loss, scoring={name: "r2"}, random_state=0)
    for display in (
        plots.BootstrapDistributionDisplay.from_estimator(model, name, method="percentile"),
        plots.CoefficientDisplay.from_estimator(model, method="percentile"),
        plots.CorrectedCalibrationDisplay(*np.ones((3, 2)), name).plot(),
        plots.CurveDisplay([name], *[[np.arange(2.0)]] * 4, name, name, name).plot(),
        plots.ExcessErrorDisplay.from_estimator({name: wrapper.fit(frame, y)}),
        plots.InfluenceDisplay.from_estimator(model, name),
        plots.JackknifeAfterBootstrapDisplay.from_estimator(model, name),
        plots.PredictionBandDisplay.from_estimator(model, frame, y),
    ):
        assert_fits(display)
