"""Gradients in, pattern and entries out. Nothing here knows of a run."""
