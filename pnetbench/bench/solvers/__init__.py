"""What solves it: our methods, the peers' adapters, and users' code and libraries."""
