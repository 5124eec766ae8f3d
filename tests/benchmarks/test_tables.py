from benchmarks.comparison.cases import Case
from benchmarks.comparison.markers import with_section
from benchmarks.comparison.scoring import Attempt, Race
from benchmarks.comparison.tables import rivals_table, summary_table

AUTO = Attempt((0, 100), False, [(0.25, (0, 100))])
RIVAL = Attempt((0, 90), True, [(1.5, (0, 90))])
RACES = [Race(Case("time-first", "case", {}, ["completion_time"]), AUTO, AUTO, {"spt": RIVAL})]


def test_a_defeat_shows_in_both_tables():
    assert rivals_table(RACES).endswith(
        "| `spt` (Python) | 0 / 0 / 1 | 0 | -10.0% | 1 of 1 (100%) | 1.5 s | never |"
    )
    assert summary_table(RACES, 2, 30).endswith(
        "| All | 0 of 1 (0%) |  | 0 of 1 (0%) | 1 of 1 (100%) |"
    )


def test_a_group_without_published_rivals_is_set_against_pyjobshop():
    rivals = {"pyjobshop": Attempt((0, 125), False, [(30, (0, 125))])}
    races = [Race(Case("fab-rules", "case", {}, ["tardiness"]), AUTO, AUTO, rivals)]
    assert rivals_table(races).endswith(
        "| `pyjobshop` | 1 / 0 / 0 | 0 | +25.0% | 0 of 1 (0%) |  | 0.250 s |"
    )
    assert summary_table(races, 2, 30).endswith(
        "| All |  | 1 of 1 (100%) | 0 of 1 (0%) | 0 of 1 (0%) |"
    )


def test_only_the_marked_part_of_a_page_is_rewritten():
    page = with_section("# Title\n", "old") + "\n## Latency\n"
    assert with_section(page, "new") == page.replace("old", "new")
