"""What several notebooks share: the engine of the experiments, its scores, the claims and the public data."""
