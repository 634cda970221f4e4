"""Global optimisers for real-valued functions on a box, behind one `minimize`."""

from gamera.continuous.driver import minimize
from gamera.continuous.network import Network, train_network
from gamera.continuous.problems import Problem, get_problem
from gamera.continuous.result import Optimum, Result

__all__ = ["Network", "Optimum", "Problem", "Result", "get_problem", "minimize", "train_network"]
