"""The command line. Each command loads what it needs when it is run, so that help is quick."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import click

import kleiner_xl
from kleiner_xl.errors import InputError, describe
from kleiner_xl.names import FIELD_NAMES, FORMULAS, STUDY_NAMES
from kleiner_xl.process import is_still_working, spare_the_memory_manager
from kleiner_xl.sheets import saving
from kleiner_xl.words import printable

FILE = click.Path(path_type=Path, readable=False)


class _KeepsItsWords(click.Command):
    """A command that remembers how it was typed, so that a question can suggest the next one."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["typed"] = list(args)
        return super().parse_args(ctx, args)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(kleiner_xl.__version__, prog_name="kleiner-xl")
def commands() -> None:
    """When to inspect each sewer, water main or bridge next, or to intervene now."""


@commands.command()
@click.argument("file", type=FILE)
@click.option(
    "--study",
    type=click.Choice((*STUDY_NAMES, FORMULAS), case_sensitive=False),
    default="inspection",
    show_default=True,
)
def new(file: Path, study: str) -> None:
    """Create a workbook, filled with a worked example."""
    from kleiner_xl import headless

    headless.new(file, study)


column_option = click.option(
    "--column",
    "columns",
    metavar="FIELD=HEADER",
    multiple=True,
    help=f"Which column holds a field: {', '.join(FIELD_NAMES)}. Repeat as needed.",
)
grades_option = click.option(
    "--grades",
    metavar="SPEC",
    help="Each state's grades from best to worst, such as 9,8,7,6,5,0..4; or PACP, WRc or NBI.",
)
output_option = click.option(
    "-o",
    "--output",
    type=FILE,
    metavar="OUT",
    help="The results. Default: BOOK.results.xlsx, or for plan, REGISTER.plan.xlsx.",
)
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print JSON, and write no file unless -o is given."
)
assets_option = click.option(
    "--assets", type=FILE, metavar="FILE", help="A register, in place of the Assets table."
)
works_option = click.option(
    "--works",
    type=FILE,
    metavar="FILE",
    multiple=True,
    help="Treatments, failures and breaks, to add to the Works table. Repeat as needed.",
)
layer_option = click.option("--layer", metavar="NAME", help="The register's layer or sheet.")
year_option = click.option("--year", metavar="Y", help="The analysis year.")


def _together(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda command: reduce(lambda done, option: option(done), options[::-1], command)


file_options = _together(layer_option, column_option, grades_option, output_option, json_option)
run_options = _together(
    click.option(
        "--inspections",
        type=FILE,
        metavar="FILE",
        multiple=True,
        help="Findings to add to the Inspections table. Repeat as needed.",
    ),
    works_option,
    click.option(
        "--method", metavar="M", help="montecarlo, exact (or chain), smoothed or semimarkov."
    ),
    click.option("--objective", metavar="O", help="wholelife, kleiner or lifecycle."),
    click.option("--failures-per-year", metavar="N", help="How many fail in a usual year."),
    year_option,
    click.option(
        "--budget", metavar="AMOUNT", help="A yearly budget, in place of the Budgets table."
    ),
    click.option(
        "--years", metavar="N", help="How many years it runs. Default: the outlook's, 20."
    ),
    click.option("--inspection-budget", metavar="AMOUNT", help="A separate yearly budget."),
    click.option("--inflation", metavar="RATE", help="The yearly rise in prices, such as 3%."),
    click.option("--treat-from", metavar="GRADE", help="Treat everything from this grade on."),
    click.option("--clear-by", metavar="YEAR", help="Spread that work, and any repairs, to then."),
    click.option("--geojson", type=FILE, metavar="FILE", help="Also write the plan for a GIS."),
)
fit_options = _together(
    click.option(
        "--covariate",
        "covariates",
        metavar="HEADER",
        multiple=True,
        help="A column of numbers or categories that may stretch the life. Repeat as needed.",
    ),
    click.option("--law", metavar="L", help="weibull, lognormal, gamma or exponential."),
    click.option("--no-prior", is_flag=True, help="Ignore the opinions: maximum likelihood."),
    click.option("--from-first", is_flag=True, help="Take each asset's first inspection as given."),
)


@commands.command(cls=_KeepsItsWords)
@click.argument("register", type=FILE)
@click.option(
    "--book",
    type=FILE,
    metavar="BOOK",
    help="A workbook whose opinions, costs and records to keep.",
)
@click.option("--inspection-cost", metavar="PRICE", help="Such as 500, or 8/m.")
@click.option("--renewal-cost", metavar="PRICE", help="Such as 40000, 900/m, 275/ft or 2500/m2.")
@click.option(
    "--failure-cost", metavar="PRICE", help="With the damage, and the renewal that follows."
)
@run_options
@fit_options
@file_options
@click.pass_context
def plan(context: click.Context, /, **options: Any) -> None:
    """From a register, as it comes, to a workbook with a plan. Start here."""
    from kleiner_xl import headless

    headless.plan(["plan", *context.meta["typed"]], **options)


@commands.command()
@click.argument("book", type=FILE, required=False)
@assets_option
@run_options
@file_options
def run(**options: Any) -> None:
    """Run a workbook, or the built-in template. The input is never changed."""
    from kleiner_xl import api, headless

    headless.perform(api.ran, **options)


@commands.command()
@click.argument("book", type=FILE, required=False)
@assets_option
@click.option(
    "--inspections",
    type=FILE,
    metavar="FILE",
    multiple=True,
    help="In place of the Inspections table.",
)
@works_option
@year_option
@fit_options
@file_options
def fit(**options: Any) -> None:
    """Update the opinions from inspections. The input is never changed."""
    from kleiner_xl import api, headless

    headless.perform(api.fitted, **options)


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
    outputs = {file: build.addin_bytes()}
    for name, text in build.modules().items() if sources else ():
        outputs[Path(sources or "", f"{name}.{'txt' if name == 'ThisWorkbook' else 'bas'}")] = (
            text.encode()
        )
    for path, data in outputs.items():
        if kept := saving.save_output(path, data):
            click.echo(kept)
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
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # threads only slow arrays of our sizes
    if arguments is None:
        spare_the_memory_manager()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console may lack some letters of an ID
    try:
        return int(commands.main(arguments, "kleiner-xl", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return 2
    except InputError as error:
        click.echo(printable(str(error)), err=True)
        return 2
    except click.Abort:
        click.echo("Stopped.", err=True)
        if is_still_working():
            os._exit(130)  # the solver cannot be stopped, and a usual exit could crash under it
        return 130
    except Exception as error:
        if os.environ.get("KLEINER_XL_DEBUG"):
            raise
        click.echo(f"{describe(error)} KLEINER_XL_DEBUG=1 shows where it happened.", err=True)
        return 1
