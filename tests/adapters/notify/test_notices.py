import asyncio
import json
from types import SimpleNamespace

import msgspec
import pytest

from adapters.notify.courier import Courier
from adapters.notify.notices import PART, Notice, Notices
from adapters.notify.sending import Address
from adapters.notify.settings import NotifySettings
from adapters.store.outbox import NOTICE, OutgoingMessage
from adapters.tasks import running
from adapters.words import catalogue
from monitor.alarms.transition import Transition
from tests.plant import MailServer, WebHook
from tests.sources import until

JOB = '<a href="//x">7</a> [b](//y) @all\r\nBcc: z@example.com'
ALARM = Transition(
    seq=1, id="p-1", event="raised", active=True, acknowledged=False, severity="alarm", press="p", job=JOB,
    time="", cause="ink", fault="too_much_ink", message="Cyan too dark",
)  # fmt: skip


def timeline(*steps, language="en", **settings):
    """The titles that are due at each (time, changes to the alarm). The daemon restarts at every step."""
    saved, to, due = None, NotifySettings(url="json://a", **settings), []
    for now, changes in steps:
        notices = Notices(saved)
        alarms = [] if changes is None else [msgspec.structs.replace(ALARM, **changes)]
        due.append(" ".join(notice.title for notice in notices.due(alarms, [to], catalogue(language), now)))
        saved = notices.unsaved().get(PART, saved)
    return due


def test_an_alarm_that_stays_unacknowledged_is_told_once_and_so_is_its_clearing():
    steps = (
        (0, {}),
        (59, {}),
        (60, {}),
        (70, {}),
        (80, {"acknowledged": True}),
        (90, {"active": False}),
        (99, None),
    )
    assert timeline(*steps, after_seconds=60) == ["", "", "p: Alarm", "", "", "p: Cleared", ""]


@pytest.mark.parametrize("answer", [{"acknowledged": True}, {"shelved_until": "later"}, {"active": False}])
def test_one_that_is_answered_in_time_is_never_told(answer):
    assert not any(timeline((0, {}), (30, answer), (90, answer), (99, None), after_seconds=60))


def test_warnings_are_told_only_if_asked_for_and_again_when_they_come_true():
    steps = ((0, {"severity": "warning"}), (1, {}))
    assert timeline(*steps) == ["", "p: Alarm"]
    assert timeline(*steps, warnings=True, language="zh") == ["p：预警", "p：报警"]


def notice_for(url):
    to = NotifySettings(url=url)
    [notice] = Notices(None).due([ALARM], [to], catalogue(), 0)
    return Address(to), notice


def test_a_jobs_name_stays_text_in_mail():
    with MailServer() as server:
        address, notice = notice_for(f"mailto://{server.address}?from=press@example.com&to=shift@example.com")
        address.send(notice)
        [mail] = server.wait(1)
    assert (mail["Subject"], mail["Bcc"]) == ("p: Alarm", None)
    body = mail.get_body()
    assert "Cyan" in body.get_content()
    assert body.get_content_type() == "text/plain" or "<a href" not in body.get_content()


@pytest.mark.parametrize(
    "url",
    [
        "wecombot://abcdef-123456",
        "dingtalk://abcdef123456",
        "feishu://abcdef-123456",
        "workflows://teams.invalid/abc/def",
    ],
)
def test_a_jobs_name_stays_text_in_a_chat(url, monkeypatch):
    """Their servers cannot be set, so the request is taken at the door."""
    posted = []

    def post(_, data, **__):
        posted.append(json.dumps(json.loads(data), ensure_ascii=False))
        return SimpleNamespace(status_code=200, content=b"{}", text="{}", headers={})

    monkeypatch.setattr("requests.post", post)
    address, notice = notice_for(url)
    address.send(notice)
    assert "Cyan too dark" in posted[0]
    assert not [mark for mark in ("<a", "@all", "\\nBcc") if mark in posted[0]]
    assert "workflows" not in url or "[b](" not in posted[0]  # Teams alone reads Markdown.


async def test_a_flood_is_gathered_and_an_address_that_is_down_holds_up_no_other():
    with WebHook() as hook, WebHook() as broken:
        broken.status, released = 500, []
        up, down = (
            NotifySettings(url=f"json://{each.address}/", most_an_hour=1800) for each in (hook, broken)
        )
        courier = Courier([down, up], catalogue(), released.extend)

        def offer(number, to):
            notice = msgspec.json.encode(Notice(to.key, "failure", "p: Alarm", f"alarm {number}"))
            courier.offer([OutgoingMessage(number, "p", NOTICE, notice, False)])

        async with running(courier.run()):
            offer(1, down)
            for number in range(2, 102):
                offer(number, up)
                await asyncio.sleep(0.01)
            await until(lambda: len(released) == 100)
            assert len(hook.taken) < 25
            assert "alarm 101" in hook.taken[-1]["message"]
            assert 1 not in released
            broken.status = 200
            await until(lambda: 1 in released)


def test_the_command_sends_a_test_and_quotes_no_secret(cli, tmp_path):
    with WebHook() as hook:
        (tmp_path / "url").write_text(f"json://user:hunter22@{hook.address}/s3cret\r\n", encoding="utf-16")
        (tmp_path / "site.toml").write_text('language = "zh"\n[[notify]]\nurl_file = "url"\n[presses.p]')
        assert cli("notify", "--config", tmp_path / "site.toml").returncode == 0
        assert hook.taken[0]["title"] == "pressmon：测试"
        hook.status = 401
        refused = cli("notify", "--config", tmp_path / "site.toml")
    assert (refused.returncode, "401" in refused.stderr) == (2, True)
    (tmp_path / "url").write_text("jsno://hunter22@s3cret")
    unknown = cli("run", "--check", "--config", tmp_path / "site.toml")
    assert "notify[0]: the url is not one address" in unknown.stderr
    assert not [word for word in ("hunter22", "s3cret") if word in refused.stderr + unknown.stderr]
