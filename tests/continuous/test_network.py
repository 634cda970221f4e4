import numpy as np
import pytest
from scipy.optimize import approx_fprime

from gamera.continuous import train_network
from gamera.continuous.network import Perceptron
from gamera.errors import InputError


def test_back_propagation_matches_differences():
    rng, perceptron = np.random.default_rng(0), Perceptron(4, 3, 2)
    weights, data = rng.standard_normal(perceptron.size), (rng.standard_normal((9, 4)), rng.random((9, 2)))
    expected = approx_fprime(weights, perceptron.loss, 1e-7, *data)
    assert perceptron.gradient(weights, *data) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("variant", ["tuned", "thesis"])
def test_learns_classes_that_no_line_separates(variant):
    features = np.random.default_rng(0).uniform(-1000, 1000, (300, 2))
    labels = np.where(np.hypot(*features.T) < 780, "inside", "outside")
    network = train_network(features[:150], labels[:150], hidden=4, iterations=50, variant=variant, seed=1)
    assert np.mean(network.predict(features[150:]) == labels[150:]) > 0.85
    assert network.training.nit <= 50


@pytest.mark.parametrize(
    ("features", "labels", "message"),
    [
        ([[1], [2]], [0], "2 rows of features"),
        ([[1], [2]], [0, 0], "one class"),
        ([[1], [np.nan]], [0, 1], "row 1"),
        ([1, 2], [0, 1], "shape"),
    ],
)
def test_bad_data(features, labels, message):
    with pytest.raises(InputError, match=message):
        train_network(features, labels)
