"""The devices and sensors that a spacecraft can carry, one in each module."""
