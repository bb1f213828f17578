import pytest

_STUDY = "kleiner_xl.studies.inspection"


@pytest.fixture(autouse=True)
def less_work(request, monkeypatch):
    """Most checks read neither the other budgets, nor the target, nor the pages on one asset."""
    if "other_budgets" not in request.fixturenames:
        monkeypatch.setattr(f"{_STUDY}.programme.alternatives._SCALES", (1.0,))
    if "target" not in request.fixturenames:
        monkeypatch.setattr(f"{_STUDY}.programme.alternatives.least_steady_budget", lambda *_: None)
    monkeypatch.setattr(f"{_STUDY}.run.detail_pages", lambda *_: [])


@pytest.fixture
def other_budgets():
    """Asks for them."""


@pytest.fixture
def target():
    """Asks for its least budget."""
