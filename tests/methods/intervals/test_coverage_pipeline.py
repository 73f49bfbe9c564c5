"""The coverage benchmark's stand-in for a Pipeline gives what the real one gives."""

from functools import partial

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from sklearn.compose import make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from benchmarks.coverage import data, statistics
from resample_sk import BootstrapSE, bootstrap


def test_the_pipelines_prediction():
    frame, y, _ = data.mixed_frame(np.random.default_rng(0))
    numeric = make_pipeline(SimpleImputer(), StandardScaler()), ["age", "dose"]
    columns = make_column_transformer(numeric, (OneHotEncoder(drop="first"), ["site"]))
    row = pd.DataFrame({"age": [1.0], "dose": [0.5], "site": ["b"]})
    model = BootstrapSE(
        make_pipeline(columns, LinearRegression()),
        statistic=lambda fitted: fitted.predict(row)[0],
        n_resamples=10,
        random_state=5,
    )
    prediction = partial(statistics.pipeline_prediction, frame, y)
    found = bootstrap(np.arange(80), prediction, n_resamples=10, random_state=5)
    assert_allclose(found.replicates, model.fit(frame, y).replicates_)
