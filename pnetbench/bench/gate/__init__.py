"""Whether rows have changed: their pairing, paths, rounding, verdicts and history."""
