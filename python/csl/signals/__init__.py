"""The signal list: one entry for each transmission."""
