"""`gamera optimize`: the genetic optimisers."""

import typer

from gamera.cli.optimize_combinatorial import knapsack, tsp
from gamera.cli.optimize_fit import fit
from gamera.cli.optimize_function import function

app = typer.Typer(help="Run the genetic optimisers on a function, a tour, a knapsack or a fit.", no_args_is_help=True)
app.command()(function)
app.command()(tsp)
app.command()(knapsack)
app.command()(fit)
