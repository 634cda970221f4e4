"""Global optimisers for real-valued functions on a box, behind one `minimize`."""

from gamera.continuous.driver import minimize
from gamera.continuous.problems import Problem, get_problem
from gamera.continuous.result import Optimum, Result

__all__ = ["Optimum", "Problem", "Result", "get_problem", "minimize"]
