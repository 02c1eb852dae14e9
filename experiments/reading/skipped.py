"""The record of skipped lines, which stays short however many there are."""

from collections import Counter

_MAX_CAUSES = 50
_MAX_RUNS = 40


class Skipped:
    """Gathers line numbers, in rising order, into one note for each cause.

    `word` is what a line is called, and `fate` is what became of it.
    """

    def __init__(self, word: str, fate: str = "skipped") -> None:
        self._word, self._fate = word, fate
        self._runs: dict[str, list[list[int]]] = {}
        self._unlisted: Counter[str] = Counter()

    def add(self, line: int, cause: str) -> None:
        if cause not in self._runs and len(self._runs) >= _MAX_CAUSES:
            cause = "further rows without a usable time and concentration"
        runs = self._runs.setdefault(cause, [])
        if runs and runs[-1][1] == line - 1:
            runs[-1][1] = line
        elif len(runs) < _MAX_RUNS:
            runs.append([line, line])
        else:
            self._unlisted[cause] += 1

    def notes(self) -> list[str]:
        notes = []
        for cause, runs in self._runs.items():
            word = self._word if runs[0][0] == runs[-1][1] else self._word + "s"
            lines = ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in runs)
            more = f" and {self._unlisted[cause]:,} more" if self._unlisted[cause] else ""
            notes.append(f"{word} {lines}{more} {self._fate}: {cause}")
        return notes
