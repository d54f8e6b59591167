"""The harness for Python programs and notebooks: what `cli` is for a terminal.

These functions build a job's request from their keywords, and return data.
"""
