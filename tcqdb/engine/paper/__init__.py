"""The paper's structures and algorithms: the TEL, TCD, OTCD, pruning, and the PHC-Index."""
