"""Sends one notice through Apprise. It blocks, and no error of it quotes the address."""

import logging
import re
from urllib.parse import unquote

from adapters.notify.notices import Notice
from adapters.notify.settings import NotifySettings
from monitor.errors import InputError

# Programs and mail take text as text. A chat would make a link of <a>, and call everybody at @all.
_VERBATIM = re.compile(r"(?:json|form|xml|mailto)s?://", re.IGNORECASE)
_DEFUSED = str.maketrans("<>@", "＜＞＠")

# These libraries log the addresses that they call.
for _name in ("apprise", "urllib3"):
    logging.getLogger(_name).addHandler(logging.NullHandler())
    logging.getLogger(_name).propagate = False


class Address:
    """Made anew for each notice, so that a changed `url_file` is read. InputError if it is no address."""

    def __init__(self, settings: NotifySettings) -> None:
        import apprise  # Only a site that sends notices loads it.

        self._url = settings.read_url()
        asset = apprise.AppriseAsset(
            async_mode=False, interpret_emojis=False, image_url_mask="", image_url_logo=""
        )
        asset.app_id = asset.app_desc = "pressmon"
        self._apprise = apprise.Apprise(asset=asset)
        if not self._apprise.add(self._url) or len(self._apprise) != 1:
            raise InputError(
                "the url is not one address that Apprise knows, such as json://HOST/PATH, "
                "mailtos://USER:PASSWORD@HOST?to=NAME@HOST or wecombot://KEY"
            )

    def send(self, notice: Notice) -> None:
        """OSError if it was not taken."""
        body = notice.body if _VERBATIM.match(self._url) else notice.body.translate(_DEFUSED)
        result = self._apprise.notify(
            body, notice.title, notice.kind, body_format="text", log_level=logging.WARNING
        )
        if not result:
            said = [entry.message for entry in result.logs()]
            raise OSError(self._without_secrets(said[0]) if said else "it was not taken")

    def _without_secrets(self, text: str) -> str:
        address = self._url.partition("://")[2]
        parts = {
            part for form in (address, unquote(address)) for part in re.split(r"[/:@?&=#]", form) if part
        }
        for part in sorted(parts, key=len, reverse=True):
            text = re.sub(re.escape(part) if len(part) > 3 else rf"\b{re.escape(part)}\b", "…", text)
        return text[:300]
