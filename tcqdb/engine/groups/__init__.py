"""Groups, the connected parts of cores: around a vertex, in bursts, and as episodes."""
