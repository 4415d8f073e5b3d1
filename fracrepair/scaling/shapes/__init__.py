"""The classifier that names the shape of F(l): its likelihood, its models and its verdict."""
