"""The improved method: the scores that it reaches, and cases with a known answer."""

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import hazardscope
from hazardscope.methods import learning


def test_leave_one_out_equals_scikit_learns(rng):
    features = rng.normal(0, 1, (30, 2))
    truth = (features[:, 0] + rng.normal(0, 1, 30) > 0) * 1.0
    model = make_pipeline(StandardScaler(), LogisticRegression())
    expected = cross_val_predict(model, features, truth, cv=LeaveOneOut(), method="predict_proba")[:, 1]
    called, probability = learning.held_out(features, truth)
    np.testing.assert_allclose(probability, expected)
    truth[3] = 1 - truth[3]
    assert learning.held_out(features, truth)[0][3] == called[3]  # its own label plays no part


def test_the_printed_rows_cross_validated():
    accuracy = hazardscope.analyse("earthquake/printed").tables["comparison_improved"]["overall_accuracy"]
    assert (38 * accuracy).round().to_dict() == {"paper": 32, "learnt_threshold": 31, "improved": 29, "baseline": 22}
