"""Short ways to write small diffusion requests."""


def oven(lots, a=None, machine=None, **fields):
    """One furnace, m, that holds 4, and two families: a takes 10 and b takes 5."""
    return {
        "kind": "diffusion",
        "families": [
            {"id": "a", "processing_time": 10, **(a or {})},
            {"id": "b", "processing_time": 5},
        ],
        "machines": [{"id": "m", "capacity": 4, **(machine or {})}],
        "lots": lots,
        **fields,
    }
