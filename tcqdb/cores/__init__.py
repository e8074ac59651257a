"""Cores: finding, storing and describing them, and the questions that build on them."""
