"""What a satellite does between the formation law's orders and the attitude law: any drag attitude, duties and burns.

A group that has none of these has no `Operations`, and runs none of this. docs/operations.md is the manual.
"""
