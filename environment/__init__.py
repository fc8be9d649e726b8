"""The truth: time, frames, gravity, atmosphere, Sun, field, aerodynamics, rigid body and devices."""
