"""Diffusion's own three methods."""


def search(run):
    pass


auto = cp_sat = search
