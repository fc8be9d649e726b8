"""The mathematics that laws share: relative motion, authority, slot auctions, avoidance and allocation."""
