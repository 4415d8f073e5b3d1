"""A whole study: many recordings, their design and their periods, in one table."""
