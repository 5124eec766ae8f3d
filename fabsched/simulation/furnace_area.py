"""A synthetic area: two wet benches feed four furnaces, and each lot is measured afterwards."""

from typing import Any

# Demand, minutes in a furnace, the limit from the clean to the furnace, and the furnaces.
_RECIPES = {
    "oxide": (5, 240, 180, "123"),
    "nitride": (3, 300, 240, "234"),
    "anneal": (2, 180, 180, "14"),
}

FURNACE_AREA: dict[str, Any] = {
    "instance": {
        "kind": "area",
        "families": [
            {"id": "clean", "processing_time": 25},
            *(
                {"id": name, "processing_time": minutes, "min_batch_size": 3, "max_batch_wait": 120}
                for name, (_, minutes, _, _) in _RECIPES.items()
            ),
            {"id": "measure", "processing_time": 8},
        ],
        "machines": [
            *({"id": f"bench{n}", "capacity": 2, "qualifications": ["clean"]} for n in "12"),
            *(
                {
                    "id": f"furnace{number}",
                    "capacity": 4,
                    "qualifications": [name for name, row in _RECIPES.items() if number in row[-1]],
                }
                for number in "1234"
            ),
            {"id": "gauge", "qualifications": ["measure"]},
        ],
        "routes": [
            {
                "id": name,
                "steps": [
                    {"id": "10", "family": "clean"},
                    {"id": "20", "family": name, "delay": 10},
                    {"id": "30", "family": "measure", "delay": 15},
                ],
                "queue_times": [{"from": "10", "to": "20", "limit": limit}],
                "metadata": {"demand": demand},
            }
            for name, (demand, _, limit, _) in _RECIPES.items()
        ],
    },
    "queue_time_margin": 40,
}
