"""Reading other programs' results: classic text, tables, perprof and the published rows."""
