"""What can be solved: the suites, their variations, and users' files."""
