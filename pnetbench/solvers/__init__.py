"""What can be benchmarked: our methods, the peers' adapters, and the user's own solvers."""
