"""The radio link between satellites, and the ZeroMQ transport between processes.

In the names of this package, a frame is a packet.
"""
