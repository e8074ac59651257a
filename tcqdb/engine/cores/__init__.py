"""From a slice to rows of cores: which are wanted, which are best, and their listing."""
