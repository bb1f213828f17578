import sys
from pathlib import Path

import pytest

from tests.addin.simulated.__main__ import import_xlwings_as_on_windows

if __name__ == "__main__":
    import_xlwings_as_on_windows()
    options = ["-q", "-p", "no:cacheprovider", "-o", "python_files=check_*.py"]
    sys.exit(pytest.main([str(Path(__file__).parent), *options, *sys.argv[1:]]))
