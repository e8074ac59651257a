"""The types of ids, times and further columns, settled from all of their values."""
