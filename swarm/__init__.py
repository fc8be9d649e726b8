"""The engine and the Python API."""
