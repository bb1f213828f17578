"""Makes pyOpenVBA's Excel quicker, by remembering what it would work out again."""

import functools

from pyopenvba.apps.excel import _calc, _engine_book

Calculator, EngineBook = _calc.Calculator, _engine_book.EngineBook
_keep, _reading, _read = Calculator._keep, Calculator._reading, EngineBook.read
_trees = {}


@functools.wraps(_keep)
def keep(self, key, compiled):
    if compiled is not None:
        vars(self).setdefault("read_sheets", set()).update(
            area.sheet.lower() for area in compiled.precedents
        )
    _keep(self, key, compiled)


@functools.wraps(_reading)
def reading(self, name, row, column):
    """Each cell that is written would search every formula, even on a sheet that none reads."""
    return _reading(self, name, row, column) if name in vars(self).get("read_sheets", ()) else set()


@functools.wraps(_read)
def read(self, formula):
    key = (formula, "[" in formula and tuple(self.table_names()))
    if key not in _trees:
        _trees[key] = _read(self, formula)
    return _trees[key]


Calculator._keep, Calculator._reading, EngineBook.read = keep, reading, read
