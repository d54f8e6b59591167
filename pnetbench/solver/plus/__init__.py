"""pnet-plus, which is free to improve from release to release.

`benchmarks/mechanisms.py` measures what each mechanism is worth, and `benchmarks/trust.py` how
often a verdict is wrong.
"""
