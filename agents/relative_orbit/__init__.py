"""The parts of the `relative-orbit` law. `agents.formation.relative_orbit` calls them in turn."""
