"""The one error that bad input raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from monitor.phrase import Phrase


class InputError(ValueError):
    """Input that cannot be used. The text names the place and the cause, and is fit to show a user.

    A refusal that an operator may see gives a template and its values, so that it can be translated.
    """

    def __init__(self, text: str, /, **values: object) -> None:
        super().__init__(Phrase(text, **values))

    @property
    def reason(self) -> Phrase:
        reason: Phrase = self.args[0]
        return reason


def placed(place: object, reason: str) -> Phrase:
    return Phrase("{place}: {reason}", place=place, reason=reason)


def on_line(number: int) -> Phrase:
    return Phrase("line {number}", number=number)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` (a file, a line, a key) in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(placed(place, error.reason)) from None


def did_you_mean(word: str, choices: Iterable[str]) -> Phrase:
    """The end of a message about an unknown `word`: the nearest choice, or all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1)
    if nearest:
        return Phrase("did you mean {choice!r}?", choice=by_lower_case[nearest[0]])
    return Phrase("expected one of: {choices}", choices=", ".join(by_lower_case.values()))
