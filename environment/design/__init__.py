"""A spacecraft as it was designed. Flight software is given this, and never the one that was built."""
