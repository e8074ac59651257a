"""Episodes: finding, storing, describing and judging them. Scans and fans build on this."""
