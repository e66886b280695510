"""What each paper concludes, listed in ``data/findings``, and our verdict on it."""

import tomllib
from dataclasses import asdict, dataclass
from html import escape
from typing import Any

from volkit.claims.display import wrap_html
from volkit.claims.output import FINDING, Output, badge
from volkit.datasets.locations import BUNDLED

FOLDER = BUNDLED / "findings"
VERDICTS = ("reproduced", "consistent", "differs", "inconclusive", "not testable")
REASONS = {"differs": "Cause", "inconclusive": "Why we cannot tell", "not testable": "Missing"}


@dataclass(frozen=True)
class Finding:
    """One conclusion, with its place in the text and the test that was fixed for it."""

    key: str
    where: str
    short: str
    finding: str
    test: str
    headline: bool = False


def listed(paper: str) -> dict[str, Finding]:
    """A paper's findings in its own order. A thesis has a file for each essay."""
    files = sorted(FOLDER.glob(f"{paper}*.toml"))
    entries = [e for file in files for e in tomllib.loads(file.read_text("utf-8"))["finding"]]
    findings = {entry["key"]: Finding(**entry) for entry in entries}
    if len(findings) < len(entries):
        raise ValueError(f"Two findings of {paper} in {FOLDER} have the same key.")
    return findings


@dataclass(repr=False)
class Verdict(Output):
    """Our verdict on a finding. ``ours`` says what we found, and ``reason`` why it is no more."""

    paper: str
    key: str
    verdict: str
    ours: str = ""
    data: str = ""
    reason: str = ""

    def __repr__(self) -> str:
        return f"{self.verdict:<12} {listed(self.paper)[self.key].short}. {self.ours}".strip()

    def _html(self) -> str:
        finding = listed(self.paper)[self.key]
        parts = {"Data": self.data, REASONS.get(self.verdict, ""): self.reason}
        parts |= {"Test": finding.test}
        notes = " ".join(
            f"<b>{name}:</b> {escape(text.rstrip('.'))}." for name, text in parts.items() if text
        )
        claim = f"{badge(self.verdict)} <b>{escape(finding.finding)}</b> ({escape(finding.where)})"
        ours = f"<p>{escape(self.ours)}</p>" if self.ours else ""
        return wrap_html(f"<p>{claim}</p>{ours}<p><small>{notes}</small></p>", "finding")

    def _metadata(self) -> dict[str, Any]:
        return {FINDING: asdict(self)}
