import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from kleiner_xl.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} in JSON"))

    @property
    def schedule(self):
        return self.json["tables"]["schedule"]

    @property
    def refusal(self):
        assert self.status == 2, self.out[:500]
        assert not self.out
        return self.err


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("KLEINER_XL_DEBUG", "1")

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Result(status, *capsys.readouterr())

    return run


@pytest.fixture
def register(cli):
    """Runs the template on a register, given as text or bytes."""

    def run(content, *options, name="assets.csv", book=()):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        fixed = ("--year", 2025, "--method", "exact", "--json")
        return cli("run", *book, "--assets", name, *fixed, *options)

    return run


@pytest.fixture
def real_data():
    folder = os.environ.get("KLEINER_XL_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("KLEINER_XL_DATA does not name the folder of real registers")
    return Path(folder).resolve()
