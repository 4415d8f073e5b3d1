"""Stage 3: the meaning of a table gives a Recording. One set of rules serves every format."""
