"""The three stages of `read`, and beside them what they share: the table, its headings and the limits."""
