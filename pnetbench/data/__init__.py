"""Reference tables that commands need at run time."""
