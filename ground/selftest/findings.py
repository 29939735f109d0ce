"""What a self-test found, and the table that shows it."""

import textwrap
from dataclasses import asdict, dataclass, field
from enum import StrEnum

from astro.vectors import Vec3

__all__ = ["Finding", "Report", "Status"]

_WIDTH = 100


class Status(StrEnum):
    PASS = "pass"
    NOTE = "note"
    SKIPPED = "skipped"
    UNSURE = "unsure"
    FAIL = "fail"


@dataclass(frozen=True)
class Finding:
    check: str
    status: Status
    detail: str
    advice: str = ""


@dataclass
class Report:
    findings: list[Finding] = field(default_factory=list)
    calibration: dict[str, list[Vec3]] = field(default_factory=dict)

    def add(self, check: str, status: Status, detail: str, advice: str = "") -> None:
        self.findings.append(Finding(check, status, detail, advice))

    def checks_that_are(self, status: Status) -> list[str]:
        return [finding.check for finding in self.findings if finding.status is status]

    @property
    def passed(self) -> bool:
        return not (self.checks_that_are(Status.FAIL) or self.checks_that_are(Status.UNSURE))

    def as_json(self) -> dict[str, object]:
        return {"format": 1, "passed": self.passed, **asdict(self)}

    def table(self) -> str:
        width = max(len(finding.check) for finding in self.findings)
        lines = []
        for finding in self.findings:
            status = (
                finding.status.upper() if finding.status in (Status.FAIL, Status.UNSURE) else finding.status
            )
            lead = f"{status:<9}{finding.check:<{width}}  "
            text = f"{finding.detail}. {finding.advice}" if finding.advice else finding.detail
            lines.append(textwrap.fill(text, _WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead)))
        return "\n".join([*lines, "", self._verdict()])

    def _verdict(self) -> str:
        if failed := self.checks_that_are(Status.FAIL):
            return f"FAILED: {', '.join(failed)}."
        if unsure := self.checks_that_are(Status.UNSURE):
            return f"INCONCLUSIVE: {', '.join(unsure)}."
        return "PASSED."
