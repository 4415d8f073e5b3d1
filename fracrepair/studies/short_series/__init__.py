"""The competing models of a short series, and the test between them."""
