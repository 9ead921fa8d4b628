"""Thresholds and a small classifier, judged on buildings that they have not seen."""

from __future__ import annotations

import numpy as np

from hazardscope.methods.water import best_threshold

MAX_FOLDS = 100


def held_out(features: np.ndarray, truth: np.ndarray, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """For each item, the call of a threshold on the first feature, and a logistic regression's probability.

    A labelled item (``truth`` 1 or 0) is judged by models fitted without it: leave-one-out, or 100 folds for more
    than 100 items. An unlabelled one (NaN) is judged by models fitted to all. High features mean positive.
    """
    # scikit-learn is slow to load, and a case with no labels never needs it.
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    probability = np.full(len(truth), np.nan)
    for fit, judge in _splits(truth, seed):
        model = make_pipeline(StandardScaler(), LogisticRegression()).fit(features[fit], truth[fit])
        probability[judge] = model.predict_proba(features[judge])[:, 1]
    return held_out_threshold(features[:, 0], truth, seed), probability


def held_out_threshold(values: np.ndarray, truth: np.ndarray, seed: int = 0) -> np.ndarray:
    """For each item, the call of the best threshold, fitted without it as in :func:`held_out`."""
    called = np.full(len(truth), np.nan)
    for fit, judge in _splits(truth, seed):
        called[judge] = values[judge] >= best_threshold(values[fit], truth[fit] == 1)
    return called


def _splits(truth: np.ndarray, seed: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """The items to fit and the items to judge, wherever the former hold both classes."""
    from sklearn.model_selection import KFold

    labelled = np.flatnonzero(np.isfinite(truth))
    folds = KFold(min(len(labelled), MAX_FOLDS), shuffle=True, random_state=seed).split(labelled)
    splits = [(labelled[fit], labelled[judge]) for fit, judge in folds] + [(labelled, np.flatnonzero(np.isnan(truth)))]
    return [(fit, judge) for fit, judge in splits if len(judge) and 0 < truth[fit].mean() < 1]
