"""What really happens: orbits, bodies, devices and sensors. Flight software may not import it."""
