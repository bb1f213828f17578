"""The benchmarks are run by hand, so check here that each one still loads."""

import importlib
from pathlib import Path

import pytest

PEERS = {"structures": "relife", "reliability": "openturns"}
NAMES = [path.stem for path in Path(__file__).parent.glob("*.py") if "__main__" in path.read_text()]


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"test_imports"}))
def test_a_benchmark_loads_and_says_how_to_run_it(name):
    if name in PEERS:
        pytest.importorskip(PEERS[name])
    assert f"tests.benchmarks.{name}" in importlib.import_module(f"tests.benchmarks.{name}").__doc__
