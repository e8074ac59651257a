"""The command `scan`: the episodes that chance does not explain, and their leads."""
