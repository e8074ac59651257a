"""The sweep: every vertex's core time, kept up to date as the start moves on."""
