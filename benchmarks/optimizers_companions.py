"""RWM-ES, the Taguchi GAs, UEGO and order-value fitting, beside their published figures, as Markdown tables.

python -m benchmarks.optimizers_companions [--quick] [--only PART ...] [--data FOLDER]
"""

import argparse
import time
from pathlib import Path

from benchmarks.companions import fitting, rwm_es, taguchi, uego

# Each part, and its runs of the tuned and of the thesis form.
PARTS = {
    "cec2005": (rwm_es.unconstrained, 25, 3),
    "cec2006": (rwm_es.constrained, 5, 2),
    "taguchi": (taguchi.comparison, 5, 3),
    "origin": (taguchi.origin_bias, 3, 3),
    "large": (taguchi.large, 1, 1),
    "uego": (uego.success, 10, 10),
    "c5": (uego.thorough_preset, 1, 1),
    "scan": (fitting.scan, 10, 10),
    "cubic": (fitting.cubic, 10, 10),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one run each on small budgets: a check, not a figure")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS), metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--runs", type=int, help="the runs of each form, instead of each part's own number")
    parser.add_argument("--data", type=Path, help="the folder with ovo-cubic.csv, the 46 points of Rojas's figure 3.1")
    arguments = parser.parse_args()
    for name in arguments.only:
        part, tuned, thesis = PARTS[name]
        override = arguments.runs or int(arguments.quick)
        runs = {"tuned": override or tuned, "thesis": override or thesis}
        started = time.process_time()
        if name != "cubic":
            part(runs, arguments.quick)
        elif arguments.data:
            part(runs, arguments.data / "ovo-cubic.csv")
        else:
            print("\nThe cubic is left out: name its folder with --data.")
        print(f"\n{name}: {time.process_time() - started:.0f} s of CPU", flush=True)


if __name__ == "__main__":
    main()
