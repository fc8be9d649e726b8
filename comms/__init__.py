"""The link: frames, who hears whom, delay, loss, bandwidth, and the ZeroMQ transport."""
