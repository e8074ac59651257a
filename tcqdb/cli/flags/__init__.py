"""Flags: how one is declared, and those that several commands share."""
