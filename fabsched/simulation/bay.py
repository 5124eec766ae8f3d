"""A synthetic lithography bay: six scanners, and twelve families in uneven demand."""

from typing import Any

# Demand, minutes a lot, minutes a setup, threshold in hours, and the scanners that may run it.
_FAMILIES = {
    "A": (18, 30, 5, 6, "1234"),
    "B": (15, 35, 6, 6, "3456"),
    "C": (12, 25, 4, 6, "125"),
    "D": (10, 40, 8, 8, "246"),
    "E": (9, 30, 5, 8, "136"),
    "F": (8, 45, 8, 8, "145"),
    "G": (7, 28, 5, 8, "23"),
    "H": (6, 35, 6, 8, "56"),
    "I": (5, 32, 6, 10, "14"),
    "J": (4, 40, 7, 10, "26"),
    "K": (3, 25, 4, 12, "35"),
    "L": (3, 38, 7, 12, "16"),
}

LITHOGRAPHY_BAY: dict[str, Any] = {
    "instance": {
        "kind": "lithography",
        "families": [
            {
                "id": name,
                "processing_time": minutes,
                "setup_time": setup,
                "max_idle_time": 60 * hours,
                "qual_run_time": 30,
                "metadata": {"demand": demand},
            }
            for name, (demand, minutes, setup, hours, _) in _FAMILIES.items()
        ],
        "machines": [
            {
                "id": f"scanner{number}",
                "qualifications": [name for name, row in _FAMILIES.items() if number in row[-1]],
            }
            for number in "123456"
        ],
    },
    "foresight": 180,
}
