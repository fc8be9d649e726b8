"""The mathematics that laws share: relative motion, slot auctions, avoidance and allocation."""
