"""PNET as published. Frozen: no change may move one bit of its results."""
