"""The driver, and what every method needs. `pnet` runs on it, so its arithmetic is frozen."""
