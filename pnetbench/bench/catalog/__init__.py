"""What can be run: suites, problems, solvers, the peers' adapters and users' files."""
