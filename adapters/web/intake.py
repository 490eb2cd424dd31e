"""The handlers that change something: commands, sheets, files, and signing in."""

import asyncio
from dataclasses import replace

from aiohttp import web

from adapters.formats.measurements.files import read_bytes
from adapters.formats.message.codec import decode_sheet
from adapters.formats.message.mapping import SMALL_BYTES
from adapters.formats.options import ReadOptions
from adapters.source import GatewayMessage, MachineMessage, Receipt
from adapters.web import messages
from adapters.web.exchange import PARTS, Parts, answer, body_of
from adapters.web.queries import press_of
from monitor import limits
from monitor.errors import InputError
from monitor.judging.sheet import Sheet
from monitor.phrase import note
from monitor.press.commands import COMMAND_BYTES

_BYTES_IN_A_THREAD = 2**18  # a larger file is read in a child process
_ERRORS_LISTED = 20


async def command(request: web.Request, _: messages.NoQuery) -> web.Response:
    parts, press = press_of(request)
    payload = await body_of(request, COMMAND_BYTES)
    reply = await asyncio.shield(parts.backend.command(press, payload))
    return answer(reply, 200 if reply.ok else 400)


async def sheet(request: web.Request, _: messages.NoQuery) -> web.Response:
    parts, press = press_of(request)
    inlet = parts.backend.inlet(press)
    try:
        payload = await body_of(request, limits.MESSAGE_BYTES)
        decoded = None if inlet.has_inputs else await parts.off_loop(lambda: decode_sheet(payload))
    except (InputError, web.HTTPRequestEntityTooLarge) as error:
        await asyncio.shield(inlet.reject(_reason(error)))
        raise
    taking = inlet.send(GatewayMessage(payload)) if decoded is None else inlet.deliver(decoded)
    return answer_to(await asyncio.shield(taking))


async def machine(request: web.Request, _: messages.NoQuery) -> web.Response:
    parts, press = press_of(request)
    event = MachineMessage(await body_of(request, SMALL_BYTES))
    return answer_to(await asyncio.shield(parts.backend.inlet(press).send(event)))


def answer_to(receipt: Receipt) -> web.Response:
    if receipt.outcome == "rejected":
        raise InputError(receipt.reason or "rejected")
    return answer(receipt)


async def file(request: web.Request, query: messages.FileQuery) -> web.Response:
    parts, press = press_of(request)
    inlet = parts.backend.inlet(press)
    try:
        sheets = await read_file(parts, await body_of(request, limits.FILE_BYTES), query)
    except (InputError, web.HTTPRequestEntityTooLarge) as error:
        await asyncio.shield(inlet.reject(_reason(error)))
        raise
    tally = messages.FileReceipt()
    for place, read in enumerate(sheets, 1):
        signed = read.ok or (query.ok and place == len(sheets))
        labelled = replace(read, job=query.job or read.job, side=query.side or read.side, ok=signed)
        receipt = await asyncio.shield(inlet.deliver(labelled))
        setattr(tally, receipt.outcome, getattr(tally, receipt.outcome) + 1)
        if receipt.reason and len(tally.errors) < _ERRORS_LISTED:
            tally.errors.append(
                note(
                    "{file}, sheet {place} of {count}: {reason}",
                    file=query.name,
                    place=place,
                    count=len(sheets),
                    reason=receipt.reason,
                )
            )
    if sheets and tally.rejected == len(sheets):
        raise InputError(tally.errors[0])
    return answer(tally)


async def read_file(parts: Parts, data: bytes, query: messages.FileQuery) -> list[Sheet]:
    if query.job is not None:
        limits.check_name(query.job, "the job's name")
    options = ReadOptions(scale=query.scale, encoding=query.encoding, fields=query.fields, ink=query.ink)
    # A zip file is small however much work it holds.
    if len(data) <= _BYTES_IN_A_THREAD and not data.startswith(b"PK"):
        return await parts.off_loop(lambda: read_bytes(data, query.name, options))
    return await parts.workers.run(read_bytes, data, query.name, options)


def _reason(error: InputError | web.HTTPException) -> str:
    return error.reason if isinstance(error, InputError) else str(error.text)


async def sign_in(request: web.Request, _: messages.NoQuery) -> web.Response:
    guard = request.app[PARTS].guard
    role = guard.role(request) or "viewer"
    response = answer(messages.SignedIn(role))
    guard.sign_in(request, response, role)
    return response


async def sign_out(request: web.Request, _: messages.NoQuery) -> web.Response:
    response = answer({})
    request.app[PARTS].guard.sign_out(request, response)
    return response
