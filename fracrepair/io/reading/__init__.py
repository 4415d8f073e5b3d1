"""The parts of `read`: every source becomes one table, and one set of rules interprets it."""
