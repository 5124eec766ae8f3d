"""What is wrong with a history, and what is done about it."""

from pydantic import BaseModel, Field

MOST_NAMED = 500
MEANINGS = {
    "missing_time": "left out, as a time is missing or unreadable",
    "unreadable_row": "left out, as a cell is missing or unreadable",
    "ends_before_start": "left out, as the finish is not after the start",
    "duplicate": "left out, as an earlier row says the same",
    "unknown_machine": "left out, as the machine is unknown",
    "unknown_family": "left out, as the family is unknown",
    "unknown_step": "left out, as the workshop has no such route, or no such step of that family",
    "cannot_run": "left out, as no machine of the workshop may run the lot",
    "missing_ready_at": "taken to have had no wait, as ready_at is missing or impossible",
    "overlap": "kept, though overlapping an earlier visit to the machine",
    "lot_overlap": "kept, though overlapping another visit of the same lot",
    "not_qualified": "kept, though the workshop does not qualify the machine for the family",
    "unknown_name": "kept, without the machines or reticles that the workshop lacks",
    "no_qual_run": "started after a lapse with no room for a qual-run; check the thresholds",
    "unusable_outage": "left out of the downtime",
}


class Finding(BaseModel):
    """The rows that share a fault."""

    meaning: str
    count: int = 0
    rows: list[str] = Field([], description=f"The first {MOST_NAMED}")


class Findings(dict[str, Finding]):
    """By the keys of `MEANINGS`."""

    def note(self, code: str, row: str) -> None:
        """Count a row, and name it."""
        finding = self.setdefault(code, Finding(meaning=MEANINGS[code]))
        finding.count += 1
        if finding.count <= MOST_NAMED:
            finding.rows.append(row)
