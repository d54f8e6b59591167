"""The optimization methods. Nothing here knows a test problem, a file or a terminal.

Importing `core.options`, `core.status`, `core.result` or `core.printout` does not import numba.
"""
