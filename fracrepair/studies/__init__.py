"""What the notebooks need: the shared runner, scores, cache and claim type, and a folder for each study."""
