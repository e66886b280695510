"""What the reader has to say about a file that it could read."""

from dataclasses import dataclass, field


@dataclass
class Remarks:
    """``notes`` say how the file was read; ``warnings`` say what may be wrong with it."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        self.warnings.append(text)
