"""Many files through `fr.analyze`, each to its outputs."""
