"""One language's words for what the monitor knows only as codes. adapters/words holds the catalogues."""

from collections.abc import Iterable, Mapping

from monitor.phrase import Phrase


class Words:
    """`entries` are templates by dotted key, and `phrases` are translations by their English template."""

    def __init__(self, language: str, entries: Mapping[str, str], phrases: Mapping[str, str]) -> None:
        self.language, self.entries, self._phrases = language, entries, phrases

    def __call__(self, key: str, /, **values: object) -> str:
        return self.entries[key].format(**values)

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def name(self, kind: str, name: str) -> str:
        """A name that we know, in words; a user's own as it is."""
        return self.entries.get(f"{kind}.{name}", name)

    def join(self, parts: Iterable[str]) -> str:
        return self("comma").join(parts)

    def inks(self, inks: Iterable[str]) -> str:
        return self.join(self.name("ink", ink) for ink in inks)

    def translate(self, text: str) -> str:
        """What has no translation stays in English, which is better than saying nothing."""
        if not isinstance(text, Phrase):
            return text
        template = self._phrases.get(text.template, text.template)
        values = {
            name: self.translate(value) if isinstance(value, Phrase) else value
            for name, value in text.values.items()
        }
        return template.format(**values) if values else str(template)
