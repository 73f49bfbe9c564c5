"""A wrapper stands in for its estimator, wherever scikit-learn takes one."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone, is_classifier, is_regressor
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.feature_selection import SelectFromModel
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler, TargetEncoder
from sklearn.utils.validation import has_fit_parameter

from resample_sk import BootstrapSE, JackknifeBias
from resample_sk.schemes import DeleteBlocks
from tests.estimators.loops import classification, regression

X, y = regression()
FRAME = pd.DataFrame(X, columns=["a", "b", "c"])
LABELS = np.array(["no", "yes"])[classification(len(y))[1]]


@pytest.fixture(params=["bootstrap", "jackknife"])
def wrap(request):
    if request.param == "bootstrap":
        return lambda model, **more: BootstrapSE(model, n_resamples=4, random_state=0, **more)
    return lambda model, **more: JackknifeBias(
        model, scheme=DeleteBlocks(4), random_state=0, **more
    )


def test_methods_and_attributes_follow_the_estimator(wrap):
    wrapper = wrap(LogisticRegression()).fit(FRAME, LABELS)
    plain = LogisticRegression().fit(FRAME, LABELS)
    for method in ("predict", "predict_proba", "predict_log_proba", "decision_function"):
        assert_array_equal(getattr(wrapper, method)(FRAME), getattr(plain, method)(FRAME))
    for name in ("classes_", "coef_", "intercept_", "feature_names_in_", "n_features_in_"):
        assert_array_equal(getattr(wrapper, name), getattr(plain, name))
    assert wrapper.score(FRAME, LABELS) == plain.score(FRAME, LABELS)
    assert is_classifier(wrapper)
    assert not hasattr(wrapper, "transform")
    assert not hasattr(wrapper, "feature_importances_")
    assert {"se_", "coef_se_", "classes_"} <= set(dir(wrapper))


def test_unfitted(wrap):
    wrapper = wrap(Ridge())
    assert is_regressor(wrapper)
    assert not hasattr(wrapper, "predict_proba")
    for use in (lambda: wrapper.predict(X), wrapper.summary, lambda: wrapper.se_):
        with pytest.raises(NotFittedError):
            use()


def test_a_failed_fit_leaves_nothing_stale(wrap):
    wrapper = wrap(Ridge()).fit(X, y)
    with pytest.raises(ValueError, match="Lengths differ"):
        wrapper.fit(X, y[1:])
    assert not hasattr(wrapper, "se_")


def test_a_fitted_estimator_is_cloned_unless_prefit(wrap):
    fitted = Ridge().fit(X, y)
    assert wrap(fitted).fit(X, y).estimator_ is not fitted
    prefit = wrap(fitted, prefit=True).fit(X, y)
    assert prefit.estimator_ is fitted
    assert_allclose(prefit.replicates_, wrap(Ridge()).fit(X, y).replicates_)


def test_as_steps_of_a_pipeline(wrap):
    wrapped = make_pipeline(wrap(PCA(2)), wrap(Ridge())).set_output(transform="pandas")
    plain = make_pipeline(PCA(2), Ridge()).fit(FRAME, y)
    assert_allclose(wrapped.fit(FRAME, y).predict(FRAME), plain.predict(FRAME))
    assert wrapped[-1].names_ == ["intercept", "pca0", "pca1"]


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore:.*folds of TargetEncoder")
def test_fit_transform_keeps_cross_fitting():
    levels, encoder = (np.arange(len(y)) % 3)[:, None], TargetEncoder(cv=2, random_state=0)
    found = BootstrapSE(encoder, n_resamples=2, random_state=0).fit_transform(levels, y)
    assert_allclose(found, clone(encoder).fit_transform(levels, y))


def test_inside_a_search_and_cross_validation(wrap):
    model, strengths = make_pipeline(StandardScaler(), LogisticRegression()), [0.01, 10]
    assert_allclose(
        cross_val_score(wrap(model), X, LABELS, cv=2, scoring="roc_auc", error_score="raise"),
        cross_val_score(model, X, LABELS, cv=2, scoring="roc_auc"),
    )
    wrapped = GridSearchCV(wrap(Ridge()), {"estimator__alpha": strengths}, cv=2).fit(X, y)
    plain = GridSearchCV(Ridge(), {"alpha": strengths}, cv=2).fit(X, y)
    assert wrapped.best_score_ == pytest.approx(plain.best_score_)
    assert wrapped.best_estimator_.coef_se_.shape == (3,)


def test_it_takes_weights_only_if_its_estimator_does(wrap):
    assert has_fit_parameter(wrap(make_pipeline(PCA(), Ridge())), "sample_weight")
    assert not has_fit_parameter(wrap(KNeighborsRegressor()), "sample_weight")
    assert not has_fit_parameter(wrap(wrap(PCA())), "sample_weight")


def test_inside_a_selector(wrap):
    assert SelectFromModel(wrap(Ridge()), threshold=2.5).fit(X, y).get_support(True) == [2]


def test_a_pickle_gives_the_same_answers(wrap):
    wrapper = wrap(Ridge(), statistic=lambda m: m.coef_[:2]).fit(FRAME, y)
    copy = pickle.loads(pickle.dumps(wrapper))
    assert str(copy.summary()) == str(wrapper.summary())
    assert_array_equal(copy.predict(FRAME), wrapper.predict(FRAME))
