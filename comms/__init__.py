"""The radio link between satellites, and the ZeroMQ transport between processes. Here a frame is always a packet."""
