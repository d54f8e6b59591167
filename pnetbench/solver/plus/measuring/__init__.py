"""Measuring sizes, precision and noise. A measurement returns probes that know more."""
