"""What every kind of query shares: a run, its slice of the edges, and its stored result."""
