"""One cache for the models' arrays, bounded by the memory that they take."""

from __future__ import annotations

import functools
import hashlib
import io
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, ParamSpec, Protocol, TypeVar, cast

MAX_BYTES = 1280 * 2**20
_ENTRY_BYTES = 2048  # a generous allowance for the key and the Python objects
_RESULT_BYTES = 10  # an allowance for a result of unknown size, for each byte of its inputs


class Sized(Protocol):
    """A result that can be cached, because it says how much memory it takes."""

    @property
    def nbytes(self) -> int:
        """The memory that the result takes, in bytes."""


P = ParamSpec("P")
K = TypeVar("K", bound=Hashable)
R = TypeVar("R", bound=Sized)
T = TypeVar("T")


@dataclass(frozen=True)
class _Result(Generic[T]):
    value: T
    nbytes: int


_entries: OrderedDict[Hashable, Sized] = OrderedDict()
_lock = threading.Lock()
_held = 0


def cached(function: Callable[P, R]) -> Callable[P, R]:
    """Remember the results of a pure function, dropping the least recently used first."""

    @functools.wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> R:
        key = (function, args, *kwargs.items())
        if (found := _find(key)) is not None:
            return cast(R, found)
        result = function(*args, **kwargs)
        _store(key, result)
        return result

    return wrapper


def each_of(
    name: Hashable, keys: Sequence[K], work: Callable[[Sequence[K]], Sequence[R]]
) -> list[R]:
    """Return the result for each key, from the cache under `name` where it is there.

    `work` gets the missing keys all at once, for results that are cheaper to work out together.
    """
    found = {key: cast("R | None", _find((name, key))) for key in keys}
    if missing := [key for key, result in found.items() if result is None]:
        for key, result in zip(missing, work(missing), strict=True):
            found[key] = result
            _store((name, key), result)
    return [cast(R, found[key]) for key in keys]


def by_content(name: Hashable, inputs: object, work: Callable[[], T]) -> T:
    """Return what `work` gives, or what it gave under this `name` for inputs of the same content.

    The `inputs` need not be hashable, but must hold all that the work depends on.
    """
    pickler = pickle.Pickler(content := io.BytesIO())
    pickler.fast = True  # or equal inputs would differ in which of their parts are shared
    pickler.dump(inputs)
    key = (name, hashlib.sha256(content.getbuffer()).digest())
    if (found := _find(key)) is None:
        found = _Result(work(), _RESULT_BYTES * content.tell())
        _store(key, found)
    return cast(_Result[T], found).value


def _find(key: Hashable) -> Sized | None:
    with _lock:
        found = _entries.get(key)
        if found is not None:
            _entries.move_to_end(key)
        return found


def _store(key: Hashable, value: Sized) -> None:
    global _held
    with _lock:
        if key not in _entries:
            _entries[key] = value
            _held += value.nbytes + _ENTRY_BYTES
        while _held > MAX_BYTES:
            _held -= _entries.popitem(last=False)[1].nbytes + _ENTRY_BYTES


def held_bytes() -> int:
    """Return the memory that the cache holds now, in bytes."""
    return _held


def clear() -> None:
    """Empty the cache."""
    global _held
    with _lock:
        _entries.clear()
        _held = 0
