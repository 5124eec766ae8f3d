"""Diffusion: furnaces that run batches of lots of one family."""
