"""The Python interface. Arguments are checked here, once, on the way in."""
