"""Finding and mending a pattern in the course of a run: gradients in, pattern out."""
