"""Makes the daemon's subscriptions on a connection, and remembers which the broker refused.

A broker may refuse one by its answer or, as RabbitMQ does, by closing the connection. So each is asked for by
itself, and one that has twice closed the connection is left out for a while. Only those to our own sheets and
commands are never left out.
"""

import time
from collections import Counter

import aiomqtt
import structlog

from adapters.mqtt.client import Connection
from adapters.mqtt.routes import Routes
from adapters.mqtt.session import Session

_STRIKES = 2
_REST = 600.0  # seconds, after which the next connection asks again

log = structlog.get_logger()


class Subscriptions:
    def __init__(self, session: Session) -> None:
        self.refused: dict[str, float] = {}  # since when
        self._session = session
        self._strikes: Counter[str] = Counter()

    async def to_own_topics(self, connection: Connection, routes: Routes) -> None:
        for name in map(routes.own, ("sheets", "commands")):
            await self.insist(connection, name)
        for name in (routes.own("machine"), *routes.dotted_filters):
            await self.ask(connection, name)
        # RabbitMQ sends a retained state only to one who asks for it by name. A second copy does no harm.
        for press in () if routes.own("machine") in self.refused else routes.presses:
            await self.ask(connection, routes.own("machine", press))

    async def to_inputs(self, connection: Connection, routes: Routes, *, anew: bool) -> None:
        """Unless `anew`, those that the broker's session has are not disturbed."""
        before, wanted = self._session.filters, routes.input_filters
        for name in set(before) - set(wanted):
            self.refused.pop(name, None)
            if connection.session_present and name not in map(routes.own, ("sheets", "commands", "machine")):
                await connection.unsubscribe(name)
        for name in wanted:
            if anew or name not in before:
                await self.ask(connection, name)
        self._session.keep_filters([name for name in wanted if name not in self.refused])

    async def insist(self, connection: Connection, name: str) -> None:
        try:
            granted = await connection.subscribe([name]) == [True]
        except aiomqtt.MqttError as error:
            raise aiomqtt.MqttError(f"{error}, on subscribing to {name}; may this user read it?") from None
        if not granted:
            raise aiomqtt.MqttError(f"the broker refused a subscription to {name} at QoS 1")

    async def ask(self, connection: Connection, name: str) -> None:
        if name in self._strikes and time.monotonic() - self.refused.get(name, -_REST) < _REST:
            return
        try:
            granted = await connection.subscribe([name]) == [True]
        except aiomqtt.MqttError:
            self._strikes[name] += 1
            if self._strikes[name] >= _STRIKES:
                self._refuse(name)
            raise
        del self._strikes[name]
        if granted:
            self.refused.pop(name, None)
        else:
            self._refuse(name)

    def _refuse(self, name: str) -> None:
        if name not in self.refused:
            log.error(
                "the broker refuses a subscription", topic=name, remedy="let this daemon's user read it"
            )
        self.refused[name] = time.monotonic()
