"""The physics: time, reference frames, gravity, atmosphere, Sun, field, aerodynamics, rigid bodies and devices."""
