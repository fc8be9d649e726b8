"""Flight and ground software: navigation, formation laws, attitude laws and the phasing planner."""
