"""How a case becomes a row."""
