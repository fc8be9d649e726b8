"""The fields through which flight software works the power system."""

COMMANDS = {"load": 0.0}  # W that a law switches on
READINGS = {
    "charge": 0.0,  # as a share of the battery's capacity
    "duty_load": 0.0,  # W that the present duty draws
}
FIELDS = COMMANDS | READINGS
