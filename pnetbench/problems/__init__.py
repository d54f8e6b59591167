"""Choosing and loading what is solved."""
