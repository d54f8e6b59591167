"""The optimization methods. Nothing here knows a test problem, a file or a terminal.

Importing `options`, `status`, `result` or `printout` does not import numba.
"""
