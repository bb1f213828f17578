import pytest

from kleiner_xl.addin.build import addin_bytes
from tests.support import TEMPLATE

INTERPRETER = "C:\\Users\\Zoë Ås\\my env\\Scripts\\python.exe"


@pytest.fixture(scope="session")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "kleiner.xlam"
    path.write_bytes(addin_bytes(INTERPRETER))
    return path


@pytest.fixture
def host(addin, tmp_path, monkeypatch):
    from tests.addin.simulated.host import Host

    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    return Host(addin)


@pytest.fixture
def book(host):
    return host.open(TEMPLATE)
