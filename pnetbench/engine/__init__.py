"""Running cases into rows: here, in worker processes, or on a cluster."""
