"""Machinery that knows nothing of cores: compiling, threads and heaps."""
