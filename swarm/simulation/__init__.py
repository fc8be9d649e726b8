"""The core that flies: hosts, their blocks of satellites, faults, and the simulation that steps."""
