"""The look of every sheet."""

from __future__ import annotations

from dataclasses import dataclass, replace

FORMATS = {
    "general": "General",
    "words": "General",
    "text": "@",
    "year": "0",
    "count": "#,##0",
    "money": "#,##0",
    "price": "#,##0",
    "cents": "#,##0.00",
    "decimal": "0.0",
    "number": "0.000",
    "fine": "0.0000",
    "tiny": "[=0]0;[<0.0001]0.0E+00;0.0000",
    "share": "0.0%",
    "rate": "0.00%",
    "fine_rate": "0.000%",
    "percent": "0%",
    "index": "0;;",
    "date": "yyyy-mm-dd",
}
LEFT_ALIGNED = ("words", "text")

NAVY, GREY, RULE, PALE, INPUT = "#1F3864", "#595959", "#D9D9D9", "#F2F2F2", "#FFF9E5"
RED, AMBER, GREEN, BLUE = "#C00000", "#ED9B33", "#548235", "#2E75B6"
PALE_RED, PALE_AMBER, PALE_GREEN, PALE_BLUE = "#F8CBAD", "#FFE699", "#E2EFDA", "#DDEBF7"
SERIES = (BLUE, AMBER, GREEN, RED, "#7030A0", "#7F7F7F", "#00A6A6", "#8C564B", "#E377C2", NAVY)
_RAMP = ((46, 117, 182), (112, 173, 71), (255, 205, 60), (237, 125, 49), (192, 0, 0))


def state_colours(states: int) -> list[str]:
    """From blue for as new to red for failed."""
    colours = []
    for state in range(states):
        position = (len(_RAMP) - 1) * state / max(states - 1, 1)
        low = min(int(position), len(_RAMP) - 2)
        pairs = zip(_RAMP[low], _RAMP[low + 1], strict=True)
        mixed = (round(a + (b - a) * (position - low)) for a, b in pairs)
        colours.append("#{:02X}{:02X}{:02X}".format(*mixed))
    return colours


@dataclass(frozen=True)
class Style:
    format: str = "general"
    align: str | None = None
    vertical: str = "top"
    size: int = 11
    bold: bool = False
    colour: str | None = None
    fill: str | None = None
    wrap: bool = False
    ruled: bool = False
    indent: int = 0


TITLE = Style(size=16, bold=True, colour=NAVY)
ANSWER = Style(size=12, bold=True, fill=PALE_BLUE, wrap=True, vertical="center")
HEADING = Style(size=12, bold=True, colour=NAVY, vertical="bottom")
BODY = Style(wrap=True)
NOTE = Style(colour=GREY, wrap=True)
HELP = Style(size=9, colour=GREY, wrap=True, vertical="bottom")


def _aligned(format: str) -> Style:
    """Words go left, set off from any number before them. Numbers go right."""
    return Style(format, "left", indent=1) if format in LEFT_ALIGNED else Style(format, "right")


def header(format: str, filtered: bool = False) -> Style:
    """A filter's button sits at the bottom of its cell, so the title then goes to the top."""
    looks = replace(_aligned(format), format="general", vertical="top" if filtered else "bottom")
    return replace(looks, bold=True, colour="#FFFFFF", fill=NAVY, wrap=True)


def result(format: str) -> Style:
    return replace(_aligned(format), ruled=True)


def typed_in(format: str) -> Style:
    """The one look of a cell that the user fills in."""
    return replace(result(format), colour="#0000C0", fill=INPUT)


def worked_out(format: str) -> Style:
    return replace(result(format), fill=PALE)


DECISION_COLOURS = {
    "failed": "#F4A6A6",
    "intervene": PALE_RED,
    "inspect now": PALE_AMBER,
    "inspect": PALE_GREEN,
    "run to failure": PALE,
}
ACTION_COLOURS = {"repair": "#F4A6A6", "treat": PALE_RED, "inspect": PALE_GREEN}
