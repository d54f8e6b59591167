"""The job behind `run`: planning a sweep, saving it as it goes, and resuming it."""
