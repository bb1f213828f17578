"""Write the committed files that come from the source: the workbooks and the function reference.

Run with `python -m scripts.generate`.
"""

from __future__ import annotations

import textwrap
from pathlib import Path

from kleiner_xl.studies import catalogue
from kleiner_xl.udfs.registry import FUNCTIONS

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "docs" / "functions.md"
MARK = "<!-- Everything below is written by scripts/generate.py. -->\n"


def workbooks() -> dict[Path, bytes]:
    return {
        ROOT / "workbooks" / f"{name.replace('inspection', 'template')}.xlsx": (
            catalogue.new_workbook(study)
        )
        for name, study in catalogue.STUDIES.items()
    }


def reference() -> str:
    """The page's introduction as it stands, then an entry for each function."""
    parts = [REFERENCE.read_text(encoding="utf-8").partition(MARK)[0] + MARK]
    for found in FUNCTIONS.values():
        names = ", ".join(f"[{a.name}]" if a.optional else a.name for a in found.arguments)
        rows = "".join(f"| `{a.name}` | {a.help} |\n" for a in found.arguments)
        parts += [
            f"## {found.name}\n",
            f"`={found.name}({names})`\n",
            textwrap.fill(found.summary, 100) + "\n",
            *([found.details + "\n"] if found.details else []),
            f"| Argument | Meaning |\n|---|---|\n{rows}",
        ]
    return "\n".join(parts)


def main() -> None:
    for path, data in workbooks().items():
        path.write_bytes(data)
    REFERENCE.write_text(reference(), encoding="utf-8")


if __name__ == "__main__":
    main()
