"""One estimator of a satellite's state, its drag and their uncertainty, from a history of its orbits.

`vacuum` moves a record without drag. `track` reads from a history what the vacuum does not explain, `air`
finds the part of that which a fleet shares, and `filter` finds the drag in the rest.
`estimate` joins them for a fleet, and `forecast` carries the result on.
"""
