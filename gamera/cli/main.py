"""The `gamera` command."""


def main() -> None:
    """Replaced by the real command."""
