"""What rows mean: comparisons, spreads, profiles and the published rows."""
