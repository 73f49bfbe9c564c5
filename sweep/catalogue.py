"""The estimators of the sweep, each set to fit quickly, and with data that it can take."""

from dataclasses import dataclass
from inspect import signature
from typing import Any

import category_encoders as ce
import glum
import lightgbm
import numpy as np
import pandas as pd
import xgboost
from imblearn import ensemble as balanced
from imblearn import over_sampling, under_sampling
from imblearn.pipeline import make_pipeline as with_sampler
from sklearn.base import clone, is_classifier
from sklearn.experimental import enable_halving_search_cv, enable_iterative_imputer  # noqa: F401
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import all_estimators, get_tags
from sksurv import ensemble as survival_ensemble
from sksurv import linear_model as survival_linear
from sksurv.svm import FastSurvivalSVM
from sksurv.tree import SurvivalTree
from sksurv.util import Surv

N = 36
_rng = np.random.default_rng(0)
LABELS = np.arange(N) % 2
X = np.abs(3 + _rng.normal(size=(N, 3)) + 0.8 * LABELS[:, None] * [1, 0, -1])
Y = np.exp(0.2 * X @ [1, -0.5, 0.5] + 0.2 * _rng.normal(size=N))
TWO_Y = np.column_stack([Y, X[:, 1] + _rng.normal(size=N)])
TWO_LABELS = np.column_stack([LABELS, np.arange(N) // 2 % 2])
RARE = (np.arange(N) % 3 == 0).astype(int)
LEVELS = np.array(["a", "b", "c"])[_rng.permutation(N) % 3]
MIXED = pd.DataFrame({"x": X[:, 0], "z": X[:, 1], "site": LEVELS})
CATEGORICAL = MIXED.astype({"site": "category"})
SURVIVAL = Surv.from_arrays(np.arange(N) % 5 > 0, _rng.exponential(np.exp(0.5 * X[:, 0])))
TEXT = [" ".join(["red", "green", "blue", *_rng.choice(["red", "blue"], 3)]) for _ in range(N)]


@dataclass
class Case:
    estimator: Any
    X: Any
    y: Any = None


_QUICK = {
    "n_estimators": 3,
    "n_components": 2,
    "n_clusters": 2,
    "n_init": 1,
    "n_neighbors": 5,
    "n_quantiles": 5,
    "n_bins": 2,
    "k": 2,
    "perplexity": 5,
    "max_subpopulation": 20,
    "max_trials": 5,
    "Cs": 2,
    "thresholds": 5,
    "random_state": 0,
}
_SLOW_TO_CONVERGE = (
    "HistGradient",
    "MLP",
    "Dictionary",
    "SparsePCA",
    "LatentD",
    "MDS",
    "Neighborh",
)
_PAIR = [("a", Ridge()), ("b", Ridge(30))]
_CLASSIFIER_PAIR = [("a", GaussianNB()), ("b", LogisticRegression())]
_GRID = {"alpha": [0.1, 30]}
_ARGUMENTS = {
    "CalibratedClassifierCV": [GaussianNB()],
    "ClassifierChain": [GaussianNB()],
    "ColumnTransformer": [[("a", StandardScaler(), [0, 2])]],
    "FeatureUnion": [[("a", StandardScaler())]],
    "FixedThresholdClassifier": [LogisticRegression()],
    "FrozenEstimator": [Ridge().fit(X, Y)],
    "GridSearchCV": [Ridge(), _GRID],
    "HalvingGridSearchCV": [Ridge(), _GRID],
    "HalvingRandomSearchCV": [Ridge(), _GRID],
    "RandomizedSearchCV": [Ridge(), _GRID],
    "MultiOutputClassifier": [GaussianNB()],
    "OneVsOneClassifier": [LogisticRegression()],
    "OneVsRestClassifier": [LogisticRegression()],
    "OutputCodeClassifier": [LogisticRegression()],
    "Pipeline": [[("scale", StandardScaler()), ("ridge", Ridge())]],
    "SelfTrainingClassifier": [GaussianNB()],
    "SparseCoder": [np.eye(3)],
    "StackingClassifier": [_CLASSIFIER_PAIR, LogisticRegression()],
    "StackingRegressor": [_PAIR, Ridge()],
    "TunedThresholdClassifierCV": [GaussianNB()],
    "VotingClassifier": [_CLASSIFIER_PAIR],
    "VotingRegressor": [_PAIR],
}
_SETTINGS = {
    "BayesianGaussianMixture": {"n_components": 1},
    "ElasticNetCV": {"alphas": [0.001, 0.1]},
    "GaussianProcessClassifier": {"optimizer": None},
    "GraphicalLassoCV": {"alphas": [0.05, 0.5]},
    "HistGradientBoostingClassifier": {"min_samples_leaf": 5},
    "HistGradientBoostingRegressor": {"min_samples_leaf": 5},
    "IterativeImputer": {"max_iter": 1},
    "LassoCV": {"alphas": [0.001, 0.1]},
    "LinearDiscriminantAnalysis": {"n_components": None},
    "MeanShift": {"bandwidth": 2, "bin_seeding": True},
    "MiniBatchDictionaryLearning": {"fit_algorithm": "cd", "max_iter": 1},
    "MultiTaskElasticNetCV": {"alphas": [0.001, 0.1]},
    "MultiTaskLassoCV": {"alphas": [0.001, 0.1]},
    "NMF": {"tol": 1e-10, "max_iter": 2000},
    "PatchExtractor": {"patch_size": (1, 1)},
    "RadiusNeighborsClassifier": {"radius": 5},
    "RadiusNeighborsRegressor": {"radius": 5},
    "SelectFpr": {"alpha": 1},
    "SequentialFeatureSelector": {"n_features_to_select": 1},
    "SpectralBiclustering": {"n_best": 1},
    "TSNE": {"max_iter": 250, "method": "exact"},
}
_RECORDS = [{"a": a, "b": b} for a, b in X[:, :2]]
_OWN_DATA = {
    "CategoricalNB": (np.round(X > 3), LABELS),
    "ClassifierChain": (X, TWO_LABELS),
    "CountVectorizer": (TEXT,),
    "DictVectorizer": (_RECORDS,),
    "FeatureHasher": (_RECORDS,),
    "HashingVectorizer": (TEXT,),
    "IsotonicRegression": (X[:, 0], Y),
    "KernelCenterer": (rbf_kernel(X),),
    "LabelBinarizer": (LEVELS,),
    "LabelEncoder": (LEVELS,),
    "MultiLabelBinarizer": ([[level] for level in LEVELS],),
    "MultiOutputClassifier": (X, TWO_LABELS),
    "NeighborhoodComponentsAnalysis": (X, LABELS),
    "OneHotEncoder": (LEVELS[:, None],),
    "OrdinalEncoder": (LEVELS[:, None],),
    "PatchExtractor": (X.reshape(N, 1, 3),),
    "TargetEncoder": (LEVELS[:, None], Y),
    "TfidfVectorizer": (TEXT,),
}


def _case(name, kind):
    needs_estimator = signature(kind).parameters.get("estimator")
    is_required = needs_estimator is not None and needs_estimator.default is needs_estimator.empty
    estimator = kind(*_ARGUMENTS.get(name, [Ridge()] * (is_required or "Chain" in name)))
    if name != "FrozenEstimator":
        own = estimator.get_params(deep=False)
        settings = {key: value for key, value in _QUICK.items() if key in own}
        if own.get("random_state") == "deprecated":
            del settings["random_state"]
        if any(word in name for word in _SLOW_TO_CONVERGE):
            settings.update({"max_iter": 3} if "max_iter" in own else {})
        if "Hash" in name:
            settings["n_features"] = 8
        estimator = clone(estimator).set_params(**{**settings, **_SETTINGS.get(name, {})})
    if name in _OWN_DATA:
        return Case(estimator, *_OWN_DATA[name])
    tags = get_tags(estimator).target_tags
    if is_classifier(estimator) or name.startswith(("SelectF", "SelectK", "SelectP", "Generic")):
        return Case(estimator, X, LABELS)
    if not tags.single_output or name in (
        "CCA",
        "PLSCanonical",
        "PLSRegression",
        "PLSSVD",
        "RegressorChain",
    ):
        return Case(estimator, X, TWO_Y)
    needs_y = tags.required or name.endswith(("CV", "Selector", "Pipeline"))
    return Case(estimator, X, Y if needs_y and name != "GraphicalLassoCV" else None)


def _other_libraries():
    trees = {"n_estimators": 3, "random_state": 0, "n_jobs": 1}
    light = {**trees, "min_child_samples": 3, "min_data_in_bin": 1, "verbose": -1}
    samplers = [
        over_sampling.SMOTE(k_neighbors=2, random_state=0),
        over_sampling.RandomOverSampler(random_state=0),
        under_sampling.RandomUnderSampler(random_state=0),
        under_sampling.TomekLinks(),
    ]
    encoders = [
        ce.OneHotEncoder(use_cat_names=True),
        ce.OrdinalEncoder(),
        ce.TargetEncoder(),
        ce.CountEncoder(),
        ce.LeaveOneOutEncoder(random_state=0),
    ]
    for sampler in samplers:
        yield type(sampler), Case(with_sampler(sampler, LogisticRegression()), X, RARE)
    for encoder in encoders:
        yield type(encoder), Case(make_pipeline(encoder, Ridge()), MIXED, pd.Series(Y))
    for case in [
        Case(over_sampling.SMOTE(k_neighbors=2, random_state=0), X, RARE),
        Case(balanced.BalancedRandomForestClassifier(**trees), X, RARE),
        Case(balanced.BalancedBaggingClassifier(**trees), X, RARE),
        Case(balanced.RUSBoostClassifier(GaussianNB(), n_estimators=3, random_state=0), X, RARE),
        Case(lightgbm.LGBMRegressor(**light), CATEGORICAL, Y),
        Case(lightgbm.LGBMClassifier(**light), X, LEVELS),
        Case(xgboost.XGBRegressor(**trees, enable_categorical=True), CATEGORICAL, Y),
        Case(xgboost.XGBClassifier(**trees), X, LABELS),
        Case(xgboost.XGBRFRegressor(**trees), X, Y),
        Case(xgboost.XGBRegressor(booster="gblinear", **trees), X, Y),
        Case(survival_linear.CoxPHSurvivalAnalysis(), X, SURVIVAL),
        Case(survival_linear.CoxnetSurvivalAnalysis(alphas=[0.2, 0.05]), X, SURVIVAL),
        Case(survival_ensemble.RandomSurvivalForest(**trees), X, SURVIVAL),
        Case(
            survival_ensemble.GradientBoostingSurvivalAnalysis(n_estimators=3, random_state=0),
            X,
            SURVIVAL,
        ),
        Case(SurvivalTree(random_state=0), X, SURVIVAL),
        Case(FastSurvivalSVM(random_state=0), X, SURVIVAL),
        Case(glum.GeneralizedLinearRegressor(alpha=0, drop_first=True), CATEGORICAL, Y),
        Case(glum.GeneralizedLinearRegressor(alpha=0.1, family="gamma"), X, Y),
        Case(glum.GeneralizedLinearRegressorCV(alphas=[0.3, 0.01], cv=2), X, Y),
    ]:
        yield type(case.estimator), case


CASES = {name: _case(name, kind) for name, kind in all_estimators()}
for _kind, _other in _other_libraries():
    _name = f"{_kind.__module__.partition('.')[0]}.{_kind.__name__}"
    CASES[_name + "-2" * (_name in CASES)] = _other
