"""Flying a scenario one step at a time, in memory, under orders from outside."""
