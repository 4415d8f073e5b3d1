"""Stage 1: the format of a file, or the type of an object, gives one table or several."""
