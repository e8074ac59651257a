"""Changing the edges, and bringing stored results up to date with them."""
