"""A workshop's events, and the checkpoints and records that follow from them."""
