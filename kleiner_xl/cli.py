"""The command line."""

from __future__ import annotations

import contextlib
import ctypes
import io
import os
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import click

import kleiner_xl
from kleiner_xl.errors import InputError, describe
from kleiner_xl.inputs.book import Book
from kleiner_xl.inputs.workbooks import read_book
from kleiner_xl.sheets import saving, text_writer
from kleiner_xl.studies import catalogue, registers
from kleiner_xl.studies.inspection import INSPECTION, layout, learning_layout
from kleiner_xl.studies.study import Outcome, Progress, Study
from kleiner_xl.studies.update import run as updating

FILE = click.Path(path_type=Path, readable=False)
_QUIET_SECONDS = 2.0


def _progress() -> Progress:
    """Says what is happening on the error stream, once the work has proved long."""
    started = time.monotonic()

    def show(stage: str) -> None:
        if (elapsed := time.monotonic() - started) > _QUIET_SECONDS:
            click.echo(text_writer.printable(f"[{elapsed:3.0f} s] {stage}..."), err=True)

    return show


@contextlib.contextmanager
def _only_our_output() -> Iterator[None]:
    """HiGHS sometimes prints a line of its own, which would spoil the JSON."""
    kept = os.dup(1)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        with contextlib.suppress(OSError):
            ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


def _check_output(path: Path, inputs: Sequence[Path | None]) -> None:
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the file will be a workbook. Give a name that ends in .xlsx.")
    saving.check_writable(path)
    if path.exists() and any(other and other.exists() and path.samefile(other) for other in inputs):
        raise InputError(
            f"{path} is an input, which is never changed. Choose another name with -o."
        )


def _output_path(
    book: Path | None, other: Path | None, output: Path | None, as_json: bool
) -> Path | None:
    if output is None and not as_json:
        output = book.parent / f"{book.stem}.results.xlsx" if book else Path("kleiner.results.xlsx")
    if output is not None:
        _check_output(output, (book, other))
    return output


def _open(path: Path | None) -> Book:
    return read_book(path, catalogue.INPUT_NAMES) if path else INSPECTION.example()


def _deliver(
    study: Study, outcome: Outcome, output: Path | None, as_json: bool, progress: Progress
) -> None:
    text = (text_writer.as_json if as_json else text_writer.as_text)(outcome.report)
    if output is not None:
        progress(f"Writing {output}")
        saving.save(output, catalogue.results_workbook(study, outcome))
    click.echo(text if as_json else f"{text}\n\nThe results are in {output}")


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(kleiner_xl.__version__, prog_name="kleiner-xl")
def commands() -> None:
    """When to inspect each sewer, water main or bridge next, or to intervene now."""


@commands.command()
@click.argument("file", type=FILE)
@click.option(
    "--study",
    type=click.Choice(list(catalogue.STUDIES), case_sensitive=False),
    default=INSPECTION.name,
    show_default=True,
)
def new(file: Path, study: str) -> None:
    """Create a workbook, filled with a worked example."""
    _check_output(file, ())
    if file.exists():
        raise InputError(f"{file} exists already. Choose another name, or delete it first.")
    saving.save(file, catalogue.new_workbook(catalogue.STUDIES[study]))
    click.echo(f'Created {file}. Fill it in, then run: kleiner-xl run "{file}"')


column_option = click.option(
    "--column",
    "columns",
    metavar="FIELD=HEADER",
    multiple=True,
    help=f"Which column holds a field: {', '.join(registers.FIELD_NAMES)}. Repeat as needed.",
)
grades_option = click.option(
    "--grades",
    metavar="SPEC",
    help="Each state's grades from best to worst, such as 9,8,7,6,5,0..4; or PACP, WRc or NBI.",
)
output_option = click.option(
    "-o", "--output", type=FILE, metavar="OUT", help="The results. Default: BOOK.results.xlsx."
)
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print JSON, and write no file unless -o is given."
)


@commands.command()
@click.argument("book", type=FILE, required=False)
@click.option(
    "--assets", type=FILE, metavar="FILE", help="A register, in place of the Assets table."
)
@click.option("--method", metavar="M", help="montecarlo, exact, smoothed or semimarkov.")
@click.option("--year", metavar="Y", help="The analysis year.")
@column_option
@grades_option
@output_option
@json_option
def run(
    book: Path | None,
    assets: Path | None,
    method: str | None,
    year: str | None,
    columns: Sequence[str],
    grades: str | None,
    output: Path | None,
    as_json: bool,
) -> None:
    """Run a workbook, or the built-in template. The input is never changed."""
    progress = _progress()
    inputs = _open(book)
    output = _output_path(book, assets, output, as_json)
    study = catalogue.study_of(inputs)
    if assets or method or year or columns or grades:
        catalogue.require_inspection(inputs, "Each of --assets, --method, --year and the mapping")
    inputs = registers.with_mapping(inputs, layout.ASSETS, columns, grades)
    if method is not None:
        inputs = inputs.with_value(layout.METHOD.name, method, "--method")
    if year is not None:
        inputs = inputs.with_value(layout.ANALYSIS_YEAR.name, year, "--year")
    if assets is not None:
        inputs = registers.with_register(inputs, layout.ASSETS, assets)
    with _only_our_output():
        outcome = study.run(inputs, progress)
    _deliver(study, outcome, output, as_json, progress)


@commands.command()
@click.argument("book", type=FILE, required=False)
@click.option("--inspections", type=FILE, metavar="FILE", help="In place of the Inspections table.")
@click.option("--law", metavar="L", help="weibull, lognormal, gamma or exponential.")
@click.option("--no-prior", is_flag=True, help="Ignore the opinions: maximum likelihood.")
@click.option("--from-first", is_flag=True, help="Take each asset's first inspection as given.")
@column_option
@grades_option
@output_option
@json_option
def fit(
    book: Path | None,
    inspections: Path | None,
    law: str | None,
    no_prior: bool,
    from_first: bool,
    columns: Sequence[str],
    grades: str | None,
    output: Path | None,
    as_json: bool,
) -> None:
    """Update the opinions from inspections. The input is never changed."""
    progress, table = _progress(), learning_layout.INSPECTIONS
    inputs = _open(book)
    output = _output_path(book, inspections, output, as_json)
    catalogue.require_inspection(inputs, "fit")
    inputs = registers.with_mapping(inputs, table, columns, grades)
    if law is not None:
        inputs = inputs.with_value(learning_layout.FIT_LAW.name, law, "--law")
    if no_prior:
        inputs = inputs.with_value(learning_layout.USE_OPINIONS.name, "no")
    if from_first:
        inputs = inputs.with_value(learning_layout.FROM_FIRST.name, "yes")
    if inspections is not None:
        inputs = registers.with_register(inputs, table, inspections)
    _deliver(INSPECTION, updating.run(inputs, progress), output, as_json, progress)


@commands.group()
def addin() -> None:
    """Build, install or remove the add-in."""


@addin.command("build")
@click.argument("file", type=FILE)
@click.option("--sources", type=FILE, metavar="FOLDER", help="Also write the VBA modules here.")
def addin_build(file: Path, sources: Path | None) -> None:
    """Build the Excel add-in, bound to this Python."""
    from kleiner_xl.addin import build

    if file.suffix.lower() != ".xlam":
        raise InputError(f"{file}: the file will be an add-in. Give a name that ends in .xlam.")
    if sources is not None:
        for name, text in build.modules().items():
            saving.save(
                sources / f"{name}.{'txt' if name == 'ThisWorkbook' else 'bas'}", text.encode()
            )
    saving.save(file, build.addin_bytes())
    click.echo(f"Built {file}")


@addin.command("install")
@click.option("--libreoffice", is_flag=True, help="Install the functions in LibreOffice instead.")
def addin_install(libreoffice: bool) -> None:
    """Install the add-in for this user. Close the spreadsheet program first."""
    from kleiner_xl.addin import install

    host = install.LIBREOFFICE if libreoffice else install.EXCEL
    for path in install.install(host):
        click.echo(f"Installed {path}")
    click.echo(f"Start {host}, or restart it. If anything is amiss, type: kleiner-xl doctor")


@addin.command("uninstall")
@click.option("--libreoffice", is_flag=True, help="Remove it from LibreOffice alone.")
def addin_uninstall(libreoffice: bool) -> None:
    """Remove what was installed, and nothing else."""
    from kleiner_xl.addin import install

    hosts = (install.LIBREOFFICE,) if libreoffice else (install.EXCEL, install.LIBREOFFICE)
    removed = [f"Removed {path}" for path in install.uninstall(hosts)]
    click.echo("\n".join(removed) or "Nothing was installed.")


@commands.command()
def doctor() -> int:
    """Check the interpreter, the versions and the installed add-in."""
    from kleiner_xl.addin.doctor import examine

    faults = 0
    for finding in examine():
        click.echo(f"{'FAULT' if finding.remedy else 'ok':5}  {finding.text}")
        if finding.remedy:
            click.echo(f"       Remedy: {finding.remedy}")
            faults += 1
    click.echo(f"Faults found: {faults}")
    return int(faults > 0)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 for results, 2 for bad input and 1 for anything else."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console may lack some letters of an ID
    try:
        return int(commands.main(arguments, "kleiner-xl", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return 2
    except InputError as error:
        click.echo(text_writer.printable(str(error)), err=True)
        return 2
    except click.Abort:
        click.echo("Stopped.", err=True)
        return 130
    except Exception as error:
        if os.environ.get("KLEINER_XL_DEBUG"):
            raise
        click.echo(f"{describe(error)} KLEINER_XL_DEBUG=1 shows where it happened.", err=True)
        return 1
