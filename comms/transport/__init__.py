"""The processes of a run talk in NumPy arrays over ZeroMQ. This loses nothing: only the simulated radio does."""
