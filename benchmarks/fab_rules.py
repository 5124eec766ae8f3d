"""What the fab rules cost a large job: the same sizes with none of them and with all."""

from benchmarks.comparison.growth import measure_growth
from benchmarks.comparison.tables import growth_table

SIZES, SECONDS = (2000, 20_000), 4

if __name__ == "__main__":
    for rules in (False, True):
        table = growth_table(measure_growth(SIZES, SECONDS, rules))
        print(f"\n{'All' if rules else 'No'} fab rules\n\n{table}\n")
