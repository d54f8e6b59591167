"""The harness for Python programs and notebooks: what `cli` is for a terminal.

These functions check their keywords, call a workflow, and return data.
"""
