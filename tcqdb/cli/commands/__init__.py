"""The commands, a function for each. They use only the public API, and print what it gives."""
