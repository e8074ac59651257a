"""Stored results as tables and networks for other programs."""
