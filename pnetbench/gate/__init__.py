"""The jobs behind `check`, `compare` and `history`: whether rows have changed."""
