"""The examples in the docs run, and their tables of figures are the program's."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from kleiner_xl import udfs
from scripts import generate
from tests.support import REFERENCE, ROOT, Edit

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def pages_with(text):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if text in p.read_text("utf-8")], ids=lambda page: page.name
    )


@pages_with("```pycon")
def test_python_examples(page, tmp_path, monkeypatch):
    # No example shows what the comparisons find.
    monkeypatch.setattr("kleiner_xl.inputs.drafting.draft._FEW", 0)
    monkeypatch.setattr("kleiner_xl.planning.alternatives._SCALES", (1.0,))
    monkeypatch.setattr("kleiner_xl.planning.alternatives.least_steady_budget", lambda *_: None)
    shutil.copytree(ROOT / "workbooks", tmp_path / "workbooks")
    monkeypatch.chdir(tmp_path)
    result = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert result.attempted
    assert not result.failed


@pages_with("```console")
def test_command_line_examples(page, cli, monkeypatch):
    # No example shows what these long searches find.
    monkeypatch.setattr("kleiner_xl.planning.learning.decisions._DRAWS", 2)
    monkeypatch.setattr("kleiner_xl.models.wholelife.imperfect._ROUNDS", 2)
    monkeypatch.setattr("kleiner_xl.planning.alternatives._SCALES", (1.0,))
    monkeypatch.setattr("kleiner_xl.planning.alternatives.least_steady_budget", lambda *_: None)
    shutil.copytree(ROOT / "workbooks", "workbooks")
    for language, name, body in BLOCK.findall(page.read_text("utf-8")):
        if name:
            Path(name).write_text(body, encoding="utf-8")
        for line in body.splitlines() if language == "console" else ():
            if line.startswith("$ kleiner-xl "):
                result = cli(*shlex.split(line)[2:])
                assert result.status == 0, result.err
            else:
                assert line in " ".join(result.out.split())


def test_the_example_of_a_users_own_test(tmp_path):
    ((_, _, body),) = BLOCK.findall((ROOT / "docs" / "testing.md").read_text("utf-8"))
    exec(body, module := {})
    module["test_a_new_sewer_is_inspected_at_35"](tmp_path)


def test_the_readmes_formulas_give_what_it_says():
    edit = Edit()

    def argument(text):
        sheet, _, cells = text.partition("!")
        return (
            edit.book[sheet][cells]
            if cells
            else edit.name(text)
            if text.isalpha()
            else text.strip('"')
        )

    rows = re.findall(
        r"^\| `=(\w+)\((.*)\)` \| ([^:]*):", PAGES[0].read_text("utf-8"), re.MULTILINE
    )
    found = [getattr(udfs, name)(*map(argument, given.split(", "))) for name, given, _ in rows]
    assert [str(found[0]), ", ".join(f"{each:.0%}" for each in found[1][0])] == [
        row[2] for row in rows
    ]


@pages_with("](")
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_function_reference_is_current():
    assert generate.REFERENCE.read_text("utf-8") == generate.reference()


def test_ci_runs_the_readmes_test_command():
    commands = [
        body for kind, _, body in BLOCK.findall(PAGES[0].read_text("utf-8")) if kind == "sh"
    ]
    assert commands[1] in (ROOT / ".ci" / "run").read_text()


def test_the_table_of_printed_examples():
    page = (ROOT / "docs" / "validation.md").read_text("utf-8")
    rows = re.findall(
        r"^\| (?:Journal|Conference), .*\| (\d+) \| (\d+) \| (\d+) \|$", page, re.MULTILINE
    )
    for row, case in zip(rows, REFERENCE["cases"][:6], strict=True):
        asset = (REFERENCE["opinions"][case["opinions"]], case["condition"], case["age"])
        methods = ("exact", "smoothed", "semimarkov")
        assert row == tuple(
            str(udfs.KLEINER_TAUSTAR(*asset, *case["costs"].values(), m)) for m in methods
        )
