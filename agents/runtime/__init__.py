"""What every law runs on: the onboard record, the neighbour table, steering, and users' own laws."""
