"""The parts of `benchmarks.optimizers_companions`, one for each paper."""


def print_header(title, *headings):
    print(f"\n## {title}\n")
    print_row(*headings)
    print("|" + "---|" * len(headings))


def print_row(*cells):
    print(
        "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )
