"""File formats: each reader turns an input into a `Raw` grid of cells."""
