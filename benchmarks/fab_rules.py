"""What the fab rules cost a large job: the same sizes with none of them and with all."""

from benchmarks.comparison.growth import measure_growth
from benchmarks.comparison.tables import growth_table

SIZES, SECONDS = (2000, 20_000), 4

if __name__ == "__main__":
    for features in ({}, {"rules": True}, {"rules": True, "reticles": True}):
        table = growth_table(measure_growth(SIZES, SECONDS, **features))
        print(f"\nWith {' and '.join(features) or 'no rules'}\n\n{table}\n")
