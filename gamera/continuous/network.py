"""A small classifier trained by BLG: the line search chooses the learning rate of every step."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gamera.continuous.driver import make_rng, minimize
from gamera.continuous.options import check_choice, check_whole
from gamera.continuous.result import Array, Result
from gamera.errors import InputError

_WEIGHT_LIMIT = 50.0
_TRAINING: dict[str, dict[str, Any]] = {
    "tuned": {"direction": "conjugate-gradient", "max_step": 25.0, "escapes": 0},
    "thesis": {
        "direction": "conjugate-gradient",
        "max_step": 25.0,
        "population": 20,
        "generations": 200,
        "niche": 3,
        "crossover": 0.7,
    },
}


@dataclass(frozen=True)
class Perceptron:
    """One hidden layer and one output layer of logistic units, over a flat vector of weights."""

    inputs: int
    hidden: int
    outputs: int

    @property
    def size(self) -> int:
        """The number of weights, biases included."""
        return (self.inputs + 1) * self.hidden + (self.hidden + 1) * self.outputs

    def forward(self, weights: Array, samples: Array) -> tuple[Array, Array]:
        """The activations of the hidden and the output layer, one row per sample."""
        first, second = self._layers(weights)
        hidden = _logistic(samples @ first[:-1] + first[-1])
        return hidden, _logistic(hidden @ second[:-1] + second[-1])

    def loss(self, weights: Array, samples: Array, wanted: Array) -> float:
        """The mean, over the samples, of the squared error."""
        return float(((self.forward(weights, samples)[1] - wanted) ** 2).sum() / len(samples))

    def gradient(self, weights: Array, samples: Array, wanted: Array) -> Array:
        """The loss's gradient, by back-propagation."""
        hidden, output = self.forward(weights, samples)
        at_output = 2 * (output - wanted) * output * (1 - output) / len(samples)
        at_hidden = at_output @ self._layers(weights)[1][:-1].T * hidden * (1 - hidden)
        parts = samples.T @ at_hidden, at_hidden.sum(axis=0), hidden.T @ at_output, at_output.sum(axis=0)
        return np.concatenate([part.ravel() for part in parts])

    def _layers(self, weights: Array) -> tuple[Array, Array]:
        split = (self.inputs + 1) * self.hidden
        return weights[:split].reshape(-1, self.hidden), weights[split:].reshape(-1, self.outputs)


@dataclass(frozen=True, eq=False)
class Network:
    """A trained classifier."""

    classes: NDArray[Any]
    training: Result
    """The search: `x` holds the weights, and `fun` the final loss."""
    _perceptron: Perceptron
    _mean: Array
    _deviation: Array

    def predict(self, features: ArrayLike) -> NDArray[Any]:
        """The class of each row of `features`."""
        samples = _read_features(features)
        if samples.shape[1] != self._perceptron.inputs:
            raise InputError(f"the network takes {self._perceptron.inputs} features, not {samples.shape[1]}")
        _, output = self._perceptron.forward(self.training.x, (samples - self._mean) / self._deviation)
        predicted: NDArray[Any] = self.classes[output.argmax(axis=1)]
        return predicted


def train_network(
    features: ArrayLike,
    labels: ArrayLike,
    *,
    hidden: int = 3,
    iterations: int = 100,
    variant: str = "tuned",
    seed: int | None = None,
    options: Mapping[str, Any] | None = None,
) -> Network:
    """Fit a network with `hidden` units to one row of `features` per label, in at most `iterations` steps.

    `options` are BLG's: `{"line_search": "golden"}`, for example, trains with a classical search instead.
    """
    samples, given = _read_features(features), np.asarray(labels)
    if given.shape != (len(samples),):
        raise InputError(f"there are {len(samples)} rows of features, but the labels have shape {given.shape}")
    classes, indices = np.unique(given, return_inverse=True)
    if len(classes) < 2:
        raise InputError("the labels name only one class, so there is nothing to learn")
    mean, deviation = samples.mean(axis=0), np.where(np.ptp(samples, axis=0) > 0, samples.std(axis=0), 1.0)
    perceptron = Perceptron(samples.shape[1], check_whole("hidden", hidden), len(classes))
    variant = check_choice("variant", variant, _TRAINING)
    rng, seed = make_rng(seed)
    training = minimize(
        perceptron.loss,
        [(-_WEIGHT_LIMIT, _WEIGHT_LIMIT)] * perceptron.size,
        seed=seed,
        x0=rng.spawn(1)[0].uniform(-1, 1, perceptron.size) / np.sqrt(perceptron.inputs),
        jac=perceptron.gradient,
        args=((samples - mean) / deviation, np.eye(len(classes))[indices]),
        variant=variant,
        options={**_TRAINING[variant], "iterations": iterations, "restarts": 0, **(options or {})},
    )
    return Network(classes, training, perceptron, mean, deviation)


def _read_features(features: ArrayLike) -> Array:
    try:
        samples = np.asarray(features, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError("the features must be a table of numbers, one row per sample") from error
    if samples.ndim != 2 or not samples.size:
        raise InputError(f"the features have shape {samples.shape}, not (samples, features)")
    for row in np.flatnonzero(~np.isfinite(samples).all(axis=1)):
        raise InputError(f"row {row} of the features holds NaN or infinity")
    return samples


def _logistic(activation: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(activation / 2)
