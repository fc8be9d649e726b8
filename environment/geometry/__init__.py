"""A spacecraft's outer form: its pieces, the shade that they cast, and the table of the loads on them."""
