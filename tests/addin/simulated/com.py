"""COM between Python and the model of Excel: values change form as they do under pywin32."""

import datetime as dt
from collections import Counter
from decimal import Decimal

import pywintypes
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter._objects import VBAObject
from pyopenvba.interpreter._values import (
    EMPTY,
    MISSING,
    NOTHING,
    VBAArray,
    VBACurrency,
    VBADate,
    VBAErrorValue,
    VBAInt,
)

DAY_ZERO = dt.datetime(1899, 12, 30)
calls = Counter()
"""Each call from Python into Excel, by member."""


def to_python(value):
    if isinstance(value, VBAArray):
        ranges = [range(low, high + 1) for low, high in value.bounds]
        if len(ranges) == 1:
            return tuple(to_python(value.get([i])) for i in ranges[0])
        return tuple(tuple(to_python(value.get([r, c])) for c in ranges[1]) for r in ranges[0])
    if isinstance(value, VBAObject):
        return Com(value)
    if isinstance(value, VBAErrorValue):
        return -2146828288 + value.number
    if isinstance(value, VBADate):
        return DAY_ZERO + dt.timedelta(days=value.serial)
    if isinstance(value, VBACurrency):
        return Decimal(str(value))
    if value is MISSING:
        return -2147352572
    if value is EMPTY or value is NOTHING:
        return None
    return int(value) if isinstance(value, VBAInt) else value


def to_vba(value):
    if isinstance(value, Com):
        return value.inner
    if isinstance(value, list | tuple):
        if not isinstance(value[0], list | tuple):
            return VBAArray([(0, len(value) - 1)], items=list(map(to_vba, value)))
        items = [to_vba(cell) for column in zip(*value, strict=True) for cell in column]
        return VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=items)
    if isinstance(value, dt.datetime):
        return VBADate((value.replace(tzinfo=None) - DAY_ZERO) / dt.timedelta(days=1))
    if type(value) is int:
        return VBAInt(value) if abs(value) < 2**31 else float(value)
    assert value is None or type(value) in (str, float, bool), f"COM cannot carry {value!r}"
    return EMPTY if value is None else value


class Com:
    """An Excel object as pywin32 shows it. A member that Excel does not have is an error."""

    def __init__(self, inner):
        object.__setattr__(self, "inner", inner)

    def _guarded(self, name, action):
        calls[f"{self.inner.vba_type_name}.{name}"] += 1
        try:
            return to_python(action())
        except VBARuntimeError as error:
            raise pywintypes.com_error(str(error)) from error

    def _call(self, name, /, *arguments, **named):
        given = [MISSING if argument is None else to_vba(argument) for argument in arguments]
        while given and given[-1] is MISSING:
            given.pop()
        named = {key: to_vba(value) for key, value in named.items()}
        return self._guarded(name, lambda: self.inner.vba_get(name, given, named))

    def __getattr__(self, name):
        if name.startswith("_") and name != "_oleobj_":
            raise AttributeError(name)
        if name == "_oleobj_":
            return self.inner.dispatch
        spec = self.inner.vba_member(name)
        takes_arguments = name in ("Range", "Item") and spec and spec.parameters
        if spec and (spec.kind == "method" or takes_arguments):
            return lambda *arguments, **named: self._call(name, *arguments, **named)
        return self._call(name)

    def __setattr__(self, name, value):
        self._guarded(name, lambda: self.inner.vba_set(name, to_vba(value)))

    def __call__(self, *arguments):
        return self._call("Item", *arguments)

    def __iter__(self):
        return iter([to_python(item) for item in self.inner.vba_iterate()])
