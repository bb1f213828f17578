"""Answers LibreOffice's calls, a line of JSON each, until LibreOffice closes the pipe."""

from __future__ import annotations

import json
import sys

from kleiner_xl.addin.bridge import FAILURE, GUARDED
from kleiner_xl.udfs.registry import FUNCTIONS


def answer(request: str) -> str:
    name, arguments = json.loads(request)
    if name not in GUARDED:
        return json.dumps(["error", f"{name} is unknown. Install the add-in again."])
    # Calc sends 0 for an argument that was skipped on the way to a later one.
    for index, declared in enumerate(FUNCTIONS[name].arguments[:-1]):
        if declared.optional and arguments[index] == 0:
            arguments[index] = None
    result = GUARDED[name](*arguments)
    if isinstance(result, str) and result.startswith(FAILURE):
        return json.dumps(["error", result.removeprefix(FAILURE)])
    return json.dumps(["rows" if isinstance(result, list) else "value", result])


def main() -> None:
    for line in sys.stdin:
        print(answer(line), flush=True)


if __name__ == "__main__":
    main()
