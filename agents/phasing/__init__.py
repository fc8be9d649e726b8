"""Spreading a fleet round one orbit by differential drag (Foster and others, 2017), and keeping it there.

"The paper" is that one, here and in each module. Planning is done in steps of a day, so angles are in radians and
time is in days unless stated. High drag lowers an orbit and so moves the satellite ahead. A duty is the share of a
day in high drag. A satellite's authority is the angular acceleration that high drag adds.
"""
