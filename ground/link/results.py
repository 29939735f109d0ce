"""What came of a request, for people and for programs."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from astro.timescales import format_utc
from flight.protocol.envelope import NOW
from flight.protocol.layout import layout_of
from flight.protocol.names import Outcome
from flight.protocol.telemetry import HistoryEvent, HistoryPage, ParameterValue, QueueEntry
from ground.history.archive import format_stamp
from ground.link.commander import Verdict
from ground.link.messages import as_json, printable
from ground.link.replies import Replies
from ground.link.request import Batch

__all__ = ["Result", "results_json"]


class Result(NamedTuple):
    verdict: Verdict
    replies: Replies

    @property
    def succeeded(self) -> bool:
        return self.verdict.outcome == "sent" or (self.verdict.accepted and not self.replies.missing)

    @property
    def commands(self) -> int:
        command = self.verdict.request.command
        return len(command.requests) if isinstance(command, Batch) else 1

    def lines(self, written_to: Path | None = None) -> list[str]:
        messages, text = self.replies.messages, self.verdict.text
        if messages and isinstance(messages[0], ParameterValue):  # The acknowledgement cuts a long value.
            messages, text = [], f"{messages[0].key} = {messages[0].value}"
        if not written_to:  # Samples mean little until they are plotted.
            messages = [message for message in messages if not isinstance(message, HistoryPage)]
        details = (
            [f"{len(messages)} packets written to {written_to}"]
            if written_to and messages
            else map(_line, messages)
        )
        return [printable(line) for line in (f"{self.verdict.outcome}: {text}", *(f"  {d}" for d in details))]

    def warnings(self) -> Iterator[str]:
        answer, missing = self.verdict.answer, self.replies.missing
        if answer and self.verdict.accepted and not answer.saved:
            yield "the satellite cannot write its state, so a reset would undo this."
        if missing:
            resume = {
                "dump": f" Resume with `dump {missing[0]}`.",
                "history": " The same command resumes it.",
            }
            yield f"{len(missing)} of the replies never came.{resume.get(self.verdict.request.word, '')}"

    def singly(self) -> list["Result"]:
        """One for each command of a batch that the satellite came to. It gives no text but a refusal's."""
        request, answer = self.verdict
        if not isinstance(request.command, Batch) or answer is None:
            return [self]
        results = []
        for place, member in enumerate(request.command.requests[: answer.number + 1]):
            accepted = answer._replace(
                outcome=Outcome.DONE if member.tag == NOW else Outcome.QUEUED, text=member.wording
            )
            results.append(
                Result(Verdict(member, accepted if place < answer.number else answer), Replies(member))
            )
        return results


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


def _line(message: Any) -> str:
    if isinstance(message, HistoryEvent):
        return f"{format_stamp(message.time_s)}  {message.event.label}: {message.text}"
    if isinstance(message, QueueEntry):
        due = format_utc(round(message.due_utc_s)) if math.isfinite(message.due_utc_s) else "by uptime"
        return f"{message.number}  {due}  {message.command}"
    kind: type = type(message)
    return layout_of(kind).describe(message)
