"""From a scenario to starting states, slots and flight software."""
