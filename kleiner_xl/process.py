"""Settings of the whole process that our work needs for a while, and then gives back."""

from __future__ import annotations

import atexit
import ctypes
import gc
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager, ContextDecorator, ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
_WORKER = "kleiner_xl solver"
_watcher: ContextVar[Callable[[], None] | None] = ContextVar("watcher", default=None)


class _Shared(ContextDecorator):
    """A context that calls may nest, or enter from several threads. The last one out ends it."""

    def __init__(self, context: Callable[[], AbstractContextManager[None]]) -> None:
        self._context, self._open = context, ExitStack()
        self._lock, self._users = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._open.enter_context(self._context())
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._open.close()


@cache
def _blas_libraries() -> list[Any]:
    import scipy.special  # noqa: F401  (loads numpy's BLAS and scipy's own, so that both are found)
    from threadpoolctl import ThreadpoolController

    with warnings.catch_warnings(action="ignore"):  # about libraries that it cannot inspect
        return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@_Shared
@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread, since more only waste time on arrays of our sizes."""
    held = [(each, count) for each in _blas_libraries() if (count := each.num_threads or 1) > 1]
    try:
        for library, _ in held:
            library.set_num_threads(1)
        yield
    finally:
        for library, count in held:
            library.set_num_threads(count)


def spare_the_memory_manager() -> None:
    """Stop a short process, which is all ours, from spending a tenth of its time tidying memory."""
    gc.set_threshold(200_000)  # our objects make few cycles
    atexit.register(gc.freeze)
    bytes(31 * 2**20)  # once it has freed a block this large, glibc reuses smaller ones


def _flush_c_output() -> None:
    with suppress(OSError):
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)


@_Shared
@contextmanager
def no_solver_output() -> Iterator[None]:
    """Discard what C code prints. HiGHS sometimes prints a line that no option turns off."""
    with ExitStack() as undo:
        with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
            kept = os.dup(1)  # which fails under pythonw, where there is no output to spoil
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, 1)
            undo.callback(_flush_c_output)
            _flush_c_output()
            os.dup2(nowhere.fileno(), 1)
        yield


@contextmanager
def watched_by(watcher: Callable[[], None]) -> Iterator[None]:
    """Have each `checkpoint` of this thread call the watcher, which may raise to stop the work."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def checkpoint() -> None:
    """Mark a place in a long calculation at which it can safely be stopped."""
    if watcher := _watcher.get():
        watcher()


def interruptibly(work: Callable[[], T]) -> T:
    """Return what `work` does, from another thread, so that Ctrl-C need not wait for C code."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name=_WORKER, daemon=True).start()
    while not wait([outcome], timeout=0.2).done:  # Windows cannot interrupt an endless wait
        checkpoint()
    return outcome.result()


def is_still_working() -> bool:
    """Return whether any work that was interrupted is still going on."""
    return any(each.name == _WORKER for each in threading.enumerate())
