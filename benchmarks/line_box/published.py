"""Tables 6.6 and 6.7 of Domínguez Jiménez's thesis (2008): success in % and mean evaluations, over 100 runs."""

from typing import NamedTuple


class Published(NamedTuple):
    success: float
    evaluations: int


class Case(NamedTuple):
    label: str
    name: str
    dimension: int
    published: dict[str, Published]


def _case(label: str, name: str, dimension: int, *figures: tuple[float, int]) -> Case:
    methods = zip(("blg", "bgc", "agc", "agg"), figures, strict=True)
    return Case(label, name, dimension, {method: Published(*pair) for method, pair in methods})


CASES = [
    _case("BR", "branin", 2, (100, 7926), (100, 9022), (100, 8731), (55, 8457)),
    _case("CH", "chichinadze", 2, (100, 8232), (100, 7785), (99.9, 7035), (50, 8460)),
    _case("GR", "griewank-2", 2, (100, 14793), (100, 16070), (100, 12460), (57, 8460)),
    _case("JC", "six-hump-camel", 2, (100, 2751), (100, 5012), (100, 4236), (47.23, 8461)),
    _case("RA", "rastrigin-2", 2, (100, 8531), (100, 6455), (100, 8231), (29.3, 8461)),
    _case("LE", "levy-5", 2, (95, 21669), (94, 12426), (87, 15233), (12.9, 8459)),
    _case("BE", "beale", 2, (100, 38027), (100, 28379), (100, 30343), (65.2, 8460)),
    _case("RO10", "rosenbrock", 10, (64, 22433), (76, 93719), (60, 45562), (15, 72902)),
    _case("RO50", "rosenbrock", 50, (60, 35666), (62, 165617), (57, 94637), (5, 72903)),
    _case("RO100", "rosenbrock", 100, (53, 47346), (57, 242321), (55, 134936), (4, 73838)),
    _case("ZA10", "zakharov", 10, (95, 39530), (93, 96238), (90, 85671), (15, 92901)),
    _case("ZA50", "zakharov", 50, (90, 197704), (89, 204954), (85, 193462), (13, 92903)),
    _case("ZA100", "zakharov", 100, (85, 208493), (89, 397424), (85, 302373), (10, 99372)),
]
