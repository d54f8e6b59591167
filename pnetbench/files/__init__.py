"""Opening a result file of any kind, and writing any file safely."""
