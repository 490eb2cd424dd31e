"""English text that can be said again in another language."""

from typing import Self


class Phrase(str):
    """It reads as plain English text, and remembers the template and values that it was made from.

    A catalogue translates the template, as gettext does. A value is translated only if it is a phrase
    itself, so a user's own words stay as they were written.
    """

    template: str
    values: dict[str, object]

    def __new__(cls, template: str, /, **values: object) -> Self:
        if isinstance(template, cls):
            return template
        phrase = super().__new__(cls, template.format(**values) if values else template)
        phrase.template, phrase.values = template, values
        return phrase


def note(template: str, /, **values: object) -> str:
    """A result's note is published as plain English. The console finds its template again to translate it."""
    return template.format(**values)
