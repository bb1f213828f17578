"""What the command line shows while it works, and how it asks what a register leaves open."""

from __future__ import annotations

import contextlib
import ctypes
import os
import re
import shlex
import shutil
import sys
import textwrap
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import click

from kleiner_xl.portfolio.drafting.questions import Choice, Question
from kleiner_xl.progress import Bar
from kleiner_xl.studies.study import Progress
from kleiner_xl.words import printable

_QUIET_SECONDS, _TICK = 2.0, 0.5


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """On the error stream, once the work has proved long. A log gets a line for each stage."""
    started, bar, live = time.monotonic(), Bar(), sys.stderr.isatty()
    width, ended = shutil.get_terminal_size().columns - 1, threading.Event()

    def draw() -> None:
        if (elapsed := time.monotonic() - started) > _QUIET_SECONDS:
            line = printable(f"[{elapsed:3.0f} s] {bar}...").replace("\n", " ")
            click.echo(f"\r{line[:width].ljust(width)}" if live else line, err=True, nl=not live)

    def tick() -> None:
        while live and not ended.wait(_TICK):
            draw()

    def show(stage: str) -> None:
        bar.move(stage)
        if not live:
            draw()

    clock = threading.Thread(target=tick, daemon=True)
    clock.start()
    try:
        yield show
    finally:
        ended.set()
        clock.join()
        if live:
            click.echo(f"\r{' ' * width}\r", err=True, nl=False)


@contextlib.contextmanager
def only_our_output() -> Iterator[None]:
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


def _quoted(word: str) -> str:
    """Double quotes suit every shell, unless the word has a sign that they leave active."""
    if re.fullmatch(r"[\w./:=+-]+", word):
        return word
    if sys.platform != "win32" and re.search(r'["$`\\!]', word):
        return shlex.quote(word)
    return '"' + word.replace('"', '""') + '"'


def _options(question: Question, choice: Choice, arguments: Sequence[str]) -> list[str]:
    named = any(re.match(rf"(?:--column=)?{question.field}=", each) for each in arguments)
    column = [] if named else ["--column", f"{question.field}={choice.header}"]
    return column + ["--grades", choice.grades or ""] * bool(choice.grades)


def asking(questions: Sequence[Question], arguments: Sequence[str]) -> str:
    """Every question, its values and its choices, as commands to try."""
    options = [
        [
            (c.meaning, _options(q, c, arguments))
            for c in q.choices or [Choice("you know it", "HEADER")]
        ]
        for q in questions
    ]
    lines = []
    for number, question in enumerate(questions):
        lines.append(question.text)
        for title, values in question.found:
            lines.append(
                textwrap.fill(
                    f"{title}: {values}", 100, initial_indent="  ", subsequent_indent="    "
                )
            )
        for meaning, own in options[number]:
            command = ["kleiner-xl", *arguments, *own] if len(questions) == 1 else own
            lines += [f"If {meaning}:", f"  {' '.join(map(_quoted, command))}"]
        lines.append("")
    if len(questions) > 1:
        first = [word for each in options for word in each[0][1]]
        lines += ["Add one choice for each question. With the first of each, that is:"]
        lines += [f"  {' '.join(map(_quoted, ['kleiner-xl', *arguments, *first]))}"]
    return "\n".join(lines).strip()
