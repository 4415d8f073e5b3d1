"""The rules by which a table becomes a Recording, or a question. One set serves every format."""
