"""The rigs on their new interface, which replace `rigs` once they are complete."""
