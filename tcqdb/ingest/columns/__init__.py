"""Which column is which: chosen by flag, name and content, then tested against the values."""
