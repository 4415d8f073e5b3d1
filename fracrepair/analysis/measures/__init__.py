"""Whatever turns stretches into one number. `base.Measure` says what a new one must provide."""
