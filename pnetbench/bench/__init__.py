"""Cases are run into rows, rows make a record, and records are compared."""
