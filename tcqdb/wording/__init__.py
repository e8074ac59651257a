"""How results are put into words and tables, for any screen."""
