"""A run's folder: its datasets, and reading them."""
