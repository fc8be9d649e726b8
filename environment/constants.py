"""Physical constants, in SI."""

# These four define the World Geodetic System 1984 (WGS 84).
MU = 3.986004418e14  # m³/s², the Earth's gravitational parameter
EARTH_RADIUS = 6378137.0  # m, at the equator
EARTH_FLATTENING = 1 / 298.257223563
EARTH_RATE = 7.292115e-5  # rad/s

J2 = 1.08262668e-3  # -√5 times the normalised C(2, 0) of EGM96

# The SI defines these, the first to ten digits here.
GAS_CONSTANT = 8.314462618  # J/(mol K)
SPEED_OF_LIGHT = 299792458.0  # m/s
DAY = 86400.0  # s
