"""What came of a request, for people and for programs."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from astro.timescales import format_utc
from flight.link.layout import layout_of
from flight.link.telemetry import ParameterValue, QueueEntry, Record
from ground.link.commander import Verdict
from ground.link.messages import as_json, printable
from ground.link.replies import Replies

__all__ = ["Result", "results_json"]


class Result(NamedTuple):
    verdict: Verdict
    replies: Replies

    @property
    def succeeded(self) -> bool:
        return self.verdict.accepted and not self.replies.missing

    def lines(self, written_to: Path | None = None) -> list[str]:
        messages, text = self.replies.messages, self.verdict.text
        if messages and isinstance(messages[0], ParameterValue):  # The acknowledgement cuts a long value.
            messages, text = [], f"{messages[0].key} = {messages[0].value}"
        details = (
            [f"{len(messages)} written to {written_to}"] if written_to and messages else map(_line, messages)
        )
        return [printable(line) for line in (f"{self.verdict.outcome}: {text}", *(f"  {d}" for d in details))]

    def warnings(self) -> Iterator[str]:
        answer, missing = self.verdict.answer, self.replies.missing
        if answer and self.verdict.accepted and not answer.saved:
            yield "the satellite cannot write its state, so a reset would undo this."
        if missing:
            resume = f" Resume with `dump {missing[0]}`." if self.verdict.request.word == "dump" else ""
            yield f"{len(missing)} of the replies never came.{resume}"


def results_json(results: Sequence[Result]) -> dict[str, Any]:
    """The outcome and text are those of the last command that was sent."""
    commands = [
        {
            "command": verdict.request.word,
            "outcome": verdict.outcome,
            "text": verdict.text,
            "acknowledgement": verdict.answer and as_json(verdict.answer),
            "replies": [as_json(message) for message in replies.messages],
            "missing": replies.missing,
        }
        for verdict, replies in results
    ]
    last = results[-1]
    return {
        "ok": last.succeeded,
        "outcome": last.verdict.outcome,
        "text": last.verdict.text,
        "commands": commands,
    }


def _line(message: QueueEntry | Record) -> str:
    if isinstance(message, QueueEntry):
        due = format_utc(round(message.due_utc_s)) if math.isfinite(message.due_utc_s) else "by uptime"
        return f"{message.number}  {due}  {message.command}"
    return layout_of(Record).describe(message)
