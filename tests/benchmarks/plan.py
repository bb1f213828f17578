"""From the Arizona bridge file to a saved plan, as a user runs it.

Run with `python -m tests.benchmarks.plan`. KLEINER_XL_DATA names the folder of real registers.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.timing import seconds, show

if __name__ == "__main__":
    register = Path(os.environ["KLEINER_XL_DATA"]).resolve() / "bridges_nbi_arizona.txt"
    command = [sys.executable, "-m", "kleiner_xl", "plan", register, "--budget", "100000000"]
    with tempfile.TemporaryDirectory() as folder:
        taken = seconds(
            lambda _: subprocess.run(command, cwd=folder, check=True, capture_output=True)
        )
    show("8,320 bridges and culverts", f"{taken:6.1f} s", "60 s", taken < 60)
