"""What rows mean: tests of success, costs, profiles, and the published rows."""
