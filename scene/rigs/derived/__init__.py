"""The drivers and custom properties that are derived from the limits of a joint, and can always be rebuilt."""
