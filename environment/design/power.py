"""The fields through which flight software works the power system."""

COMMANDS = {"load": 0.0}  # W that a law switches on
READINGS = {
    "charge": 0.0,  # as a share of the battery's capacity
    "asleep": 0.0,  # 1 while an empty battery has the satellite switched off
    "duty_load": 0.0,  # W that the present duty draws
}
FIELDS = COMMANDS | READINGS
