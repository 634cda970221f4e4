import pytest

from gamera.errors import InputError
from gamera.runner.config import make_settings


@pytest.fixture
def config(tmp_path):
    return tmp_path / "gamera.toml"


def test_options_outrank_the_file_and_paths_are_relative_to_it(config):
    config.write_text('oracle = "replies"\nfail-under = 0\nimport_path = ["wsdl"]\noperators = ["ERR", "AIE"]\n')
    settings = make_settings({"config": config, "oracle": "assertions", "jobs": None})
    assert (settings.oracle, settings.fail_under, settings.operators) == ("assertions", 0, "ERR,AIE")
    assert settings.import_path == (config.parent / "wsdl",)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(config, encoding):
    config.write_text("jobs = 3\r\n", encoding=encoding)
    assert make_settings({"config": config}).jobs == 3


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fail-undr = 3", "there is no setting fail-undr. Did you mean fail-under?"),
        ("fail-under = 101", "fail-under must be a number from 0 up to 100, not 101"),
        ("fail-under = nan", "fail-under must be a number"),
        ("jobs = true", "jobs must be a whole number"),
        ('engine = "odd"', "engine must be embedded or ode or command"),
        ('shard = "3/2"', "shard must be K/N"),
        ('[[ignore]]\noperator = "ERR"', "ignore must be given a reason"),
        ("jobs = ", "malformed TOML"),
    ],
)
def test_a_bad_setting_is_refused_with_its_line(config, line, message):
    config.write_text(f"seed = 1\n{line}\n")
    with pytest.raises(InputError) as refusal:
        make_settings({"config": config})
    assert str(refusal.value).startswith(f"{config}:2: {message}")
