"""The operators of the Animate panel, which build and change rigs."""
