"""Where the satellites of an orbit file will be at a date. `states` works that out, and `oem` writes it."""
