"""Following a stream of edges, and reporting cores or episodes as their times are complete."""
