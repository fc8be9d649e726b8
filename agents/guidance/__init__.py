"""The mathematics that laws share: relative motion, authority, sunlight, slot auctions, avoidance and allocation."""
