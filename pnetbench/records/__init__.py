"""Cases, rows and records, where they came from, and our two formats for them."""
