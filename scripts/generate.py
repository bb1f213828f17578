"""Write the committed files that come from the source: the workbooks, the sample register and
the function reference.

Run with `python -m scripts.generate`.
"""

from __future__ import annotations

import math
import random
import textwrap
from itertools import accumulate
from pathlib import Path

from kleiner_xl.studies import catalogue
from kleiner_xl.udfs.registry import FUNCTIONS

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "docs" / "functions.md"
REGISTER = ROOT / "workbooks" / "register.csv"
MARK = "<!-- Everything below is written by scripts/generate.py. -->\n"


def workbooks() -> dict[Path, bytes]:
    return {
        ROOT / "workbooks" / f"{name.replace('inspection', 'template')}.xlsx": (
            catalogue.new_workbook(name)
        )
        for name in catalogue.NEW_WORKBOOKS
    }


def register() -> str:
    """An invented town's sewers: those that survive, of pipes with known waits."""
    grades, draw = ("Very good", "Good", "Fair", "Poor", "Very poor"), random.Random(2001).random
    streets = ("Quay Road", "Mill Lane", "Hill Street", "Station Road", "Park Way", "Bridge Street")
    kinds = [("Concrete", 1945, 17), ("Concrete", 1955, 17), ("Clay", 1925, 22), ("PVC", 1975, 20)]
    lines = ["Pipe ID,Street,Material,Diameter,Length (m),Year laid,Survey date,Condition,X,Y"]
    while (number := len(lines)) <= 200:
        material, first, scale = kinds[int(4 * draw())]
        laid, seen = first + int(40 * draw()), 2019 + int(7 * draw())
        left = accumulate(scale * (-math.log(1 - draw())) ** 0.5 for _ in grades)
        if (state := sum(laid + age < seen for age in left)) == len(grades):
            continue
        found = f"{seen}-{1 + int(12 * draw()):02}-15,{grades[state]}" if draw() < 0.85 else ","
        size = f"{(150, 225, 300, 450)[int(4 * draw())]},{20 + 70 * draw():.1f}"
        place = f"{1000 + 55 * (number // 6)},{2000 + 180 * (number % 6) + int(40 * draw())}"
        lines.append(f"S{number:03},{streets[number % 6]},{material},{size},{laid},{found},{place}")
    return "\n".join(lines) + "\n"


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
    REGISTER.write_text(register(), encoding="utf-8")
    REFERENCE.write_text(reference(), encoding="utf-8")


if __name__ == "__main__":
    main()
