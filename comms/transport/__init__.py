"""How the processes of a run talk: NumPy arrays over ZeroMQ. It loses nothing; the radio model does that."""
