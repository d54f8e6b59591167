"""When a run ends: the evidence for success, and stalls, noise and kinks."""
