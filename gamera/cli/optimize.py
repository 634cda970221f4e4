"""`gamera optimize`: the genetic optimisers."""

import typer

app = typer.Typer(help="Run the genetic optimisers on a function, a tour, a knapsack or a fit.", no_args_is_help=True)
