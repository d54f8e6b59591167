"""Sparse Hessians: patterns, orderings, colourings, estimates, and the search for a pattern.

pnet-plus and the harness both use this, so a change here can move what a peer is charged.
"""
