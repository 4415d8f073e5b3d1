"""The experiments behind the notebooks. Each returns tidy tables and draws nothing."""
