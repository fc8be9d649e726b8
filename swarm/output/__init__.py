"""The datasets of a run's folder, and how they are encoded, checked and read."""
