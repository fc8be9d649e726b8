"""From a fleet's orbit file to a high-drag schedule, its report, and a scenario that flies it."""
