"""Run by a Python that has UNO: opens a workbook in headless LibreOffice, and follows steps.

The arguments are the program and the workbook. Standard input is a JSON list of steps, each
[cell, new content or null]. The value of each step's cells after it is printed as JSON.
A step may also be {cell: content}, which changes several cells and then calculates once.
"""

import json
import os
import subprocess
import sys
import time

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException


def connect(pipe):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
    for _ in range(600):
        try:
            context = resolver.resolve(f"uno:{pipe}StarOffice.ComponentContext")
        except NoConnectException:
            time.sleep(0.1)
        else:
            return context.ServiceManager.createInstance("com.sun.star.frame.Desktop")
    raise TimeoutError("LibreOffice did not start")


def follow(book, place, content):
    if "!" in place:
        sheet, address = place.split("!")
        cells = book.Sheets.getByName(sheet).getCellRangeByName(address)
    else:
        cells = book.NamedRanges.getByName(place).ReferredCells
    first = cells.getCellByPosition(0, 0)
    if content is not None and ":" in place:
        cells.setArrayFormula(content)
    elif content is not None:
        first.setFormula(str(content))
    if first.getError():
        return first.String
    return cells.DataArray if ":" in place else cells.DataArray[0][0]


def take(book, step):
    if isinstance(step, list):
        return follow(book, *step)
    book.enableAutomaticCalculation(False)
    for place, content in step.items():
        follow(book, place, content)
    book.calculateAll()
    return None


def main(program, path):
    pipe = f"pipe,name=kleiner{os.getpid()};urp;"
    office = subprocess.Popen([program, "--headless", "--norestore", f"--accept={pipe}"])
    try:
        desktop = connect(pipe)
        hidden = PropertyValue(Name="Hidden", Value=True)
        book = desktop.loadComponentFromURL(uno.systemPathToFileUrl(path), "_blank", 0, (hidden,))
        print(json.dumps([take(book, step) for step in json.load(sys.stdin)]))
        book.close(True)
        desktop.terminate()
        office.wait(30)
    finally:
        office.terminate()


if __name__ == "__main__":
    main(*sys.argv[1:])
