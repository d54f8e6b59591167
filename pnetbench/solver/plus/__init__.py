"""pnet-plus, which is free to improve from release to release."""
