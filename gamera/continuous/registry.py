"""The methods that `minimize` knows. Each lives in a module that is imported only when it is asked for."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gamera.continuous.objective import Objective
from gamera.continuous.options import check_choice
from gamera.continuous.result import Array


@dataclass(frozen=True)
class Method:
    """A search and its option sets."""

    search: Callable[[Objective, np.random.Generator, Any, Array | None], None]
    """search(objective, rng, options, x0). It returns when its own stopping rule is met; x0 is already evaluated."""
    variants: Mapping[str, Any]
    """Frozen dataclasses of options (see `options`), under "tuned" and "thesis" at least."""
    default_evaluations: Callable[[int, Any], int] = lambda dimension, options: 10_000 * dimension
    """The budget when the caller sets no limit, from the dimension and the options."""


def budget_by_restarts(dimension: int, options: Any) -> int:
    """A search that restarts for ever spends its whole budget. One that ends by itself gets room to do so."""
    return (10_000 if options.restarts is None else 100_000) * dimension


# name: "module:attribute", inside gamera.continuous
METHODS = {
    "blg": "blg:BLG",
    "bgc": "bgc:BGC",
    "agc": "baselines:AGC",
    "agg": "baselines:AGG",
    "rwm-es": "rwm_es:RWM_ES",
    "tga": "tga:TGA",
    "htga": "htga:HTGA",
    "cchtga": "cchtga:CCHTGA",
    "uego": "uego:UEGO",
    "elitist": "elitist:ELITIST",
}


def load_method(name: str) -> tuple[str, Method]:
    """The method that `name` spells, with its proper name."""
    name = check_choice("method", str(name).replace("_", "-"), METHODS)
    module, _, attribute = METHODS[name].partition(":")
    method: Method = getattr(importlib.import_module(f"gamera.continuous.{module}"), attribute)
    return name, method
