"""Global optimisers for real-valued functions on a box, behind one `minimize`."""

from gamera.continuous.driver import minimize
from gamera.continuous.fit import Fit, fit_polynomial
from gamera.continuous.network import Network, train_network
from gamera.continuous.ordering import order_value
from gamera.continuous.problems import Problem, get_problem
from gamera.continuous.result import Optimum, Result
from gamera.continuous.sampler import Samples, sample

__all__ = [
    "Fit",
    "Network",
    "Optimum",
    "Problem",
    "Result",
    "Samples",
    "fit_polynomial",
    "get_problem",
    "minimize",
    "order_value",
    "sample",
    "train_network",
]
