"""The add-in, run from end to end without Excel.

The built add-in's VBA runs in pyOpenVBA's interpreter, and calls xlwings' real COM server. xlwings'
real Windows back end then drives pyOpenVBA's model of Excel. Only COM itself is imitated, and a few
objects that the model lacks. xlwings must be imported as if on Windows, so these checks have their
own process: `python -m tests.addin.simulated`.
"""
