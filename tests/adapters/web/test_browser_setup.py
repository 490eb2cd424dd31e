"""A quality manager's first day, in a real browser: from `pressmon init`, and with no file edited."""

import re
import tomllib

from playwright.sync_api import expect

from tests.adapters.web.test_browser import MARKUP, browser_page, touch
from tests.rig import Daemon
from tests.scans import spot_press, toneless_csv
from tests.support import pressmon

TURQUOISE, ORANGE = (52, -40, -25), (66, 54, 80)


def initialised(folder):
    """Only the ports are changed, since tests run side by side."""
    daemon = Daemon(folder)
    assert pressmon("init", folder / "site").returncode == 0
    daemon.config = folder / "site" / "pressmon.toml"
    text = daemon.config.read_text(encoding="utf-8").replace(":9464", f":{daemon.http_port}")
    text = re.sub(r"(?m)^\[mqtt\]$", f'[mqtt]\nlisten = "127.0.0.1:{daemon.mqtt_port}"', text)
    daemon.config.write_text(text, encoding="utf-8")
    return daemon


def choose_file(scope, label, data, name="scan.csv"):
    scope.get_by_label(label).set_input_files({"name": name, "mimeType": "text/csv", "buffer": data})


def test_from_a_toneless_scan_to_a_certificate_and_on_to_another_pantone(tmp_path):
    first, second = spot_press(TURQUOISE), spot_press(ORANGE, seed=1)
    with initialised(tmp_path) as daemon, browser_page(daemon, 1024, 768) as page:
        verdict, dialog = page.locator("header .verdict"), page.get_by_role("dialog")
        page.goto(daemon.url)
        choose_file(page, "Strip from a scan", toneless_csv(first.print_sheet()), "Our bar.csv")
        expect(dialog).to_contain_text(f"{len(first.strip)} patches")
        expect(dialog.get_by_label("Ink zones")).to_have_value("32")
        touch(dialog, "Keep the strip")

        dialog.get_by_label("Job", exact=True).fill("Mooncakes")
        dialog.get_by_label("Customer").fill(MARKUP)
        dialog.get_by_label("Operator").fill("Li")
        dialog.get_by_label("Ink in Spot1").fill("PANTONE 7712 C")
        dialog.get_by_label("Its aim").fill("52 −40")
        touch(dialog, "Start")
        expect(dialog.get_by_role("alert")).to_contain_text("must be three numbers")
        dialog.get_by_label("Its aim").fill("52,0 −40 -25")
        touch(dialog, "Start")
        expect(verdict).to_have_text("In toleranceMake-ready, against the aims")
        touch(page, "Sign OK sheet")
        touch(dialog, "Sign")
        expect(verdict).to_contain_text("Against OK sheet")

        touch(page, "Jobs")
        choose_file(page, "Upload a scan", toneless_csv(first.print_sheet()))
        expect(page.locator(".figure.sheet b")).to_have_text("2")
        touch(page, "Colour")
        expect(page.locator(".plane .tolerance")).to_have_count(5)
        touch(page, "Jobs")
        touch(page, "Set-up")
        choose_file(page, "Add colours", b"name,L,a,b\nPANTONE 021 C,66,54,80\nPANTONE 7712 C,52,-40,-25\n")
        expect(page.get_by_role("row").filter(has_text="Colours")).to_be_visible()
        touch(page, "Printed")
        touch(page, "Certificate")
        dialog.get_by_label("Lots").fill("A17=2-9")
        touch(dialog, "Make it")
        certificate = page.frame_locator("iframe")
        expect(certificate.locator("#outcome")).to_have_text("Conforms")
        for words in (MARKUP, "PANTONE 7712 C", "A17", "Issued by Li"):
            expect(certificate.locator("body")).to_contain_text(words)
        touch(dialog, "Close")
        touch(page, "Keys")

        page.evaluate(
            "() => { window.touches = 0; addEventListener('pointerdown', () => window.touches++); }"
        )
        touch(page, "Jobs")
        touch(page, "New job")
        for label, text in (("Job", "Tea"), ("Ink in Spot1", "021")):
            dialog.get_by_label(label, exact=True).tap()
            dialog.get_by_label(label, exact=True).fill(text)
        expect(dialog.get_by_label("Its aim")).to_have_value("")
        touch(dialog, "PANTONE 021 C · 66 54 80")
        touch(dialog, "Start")
        with page.expect_file_chooser() as chooser:
            page.get_by_label("Upload a scan").tap()
        second.start("film C +40")
        chooser.value.set_files(
            {"name": "b.csv", "mimeType": "text/csv", "buffer": toneless_csv(second.print_sheet())}
        )
        expect(page.locator("aside li").first).to_contain_text("Cyan solids all zones")
        assert page.evaluate("window.touches") == 7
        assert "021" not in page.locator("aside").inner_text()

        touch(page, "Sign OK sheet")
        expect(dialog.get_by_role("button", name="Sign anyway")).to_be_disabled()
        dialog.get_by_label("Reason").fill("The customer wants it bluer")
        touch(dialog, "Sign anyway")
        expect(verdict).to_contain_text("Against OK sheet")
        assert "The customer wants it bluer" in daemon.get("/api/presses/press1/certificate")[1]
        touch(page, "Jobs")
        touch(page, "Changes")
        expect(page.get_by_role("row").filter(has_text="Job · Tea")).to_contain_text("Li")
        touch(page, "History")
        expect(page.get_by_role("row").filter(has_text="Mooncakes")).to_contain_text("100.0")
        assert page.locator("img").count() == 0
        assert page.errors == []
    filed = tomllib.loads((tmp_path / "site/jobs/Tea.toml").read_text(encoding="utf-8"))
    assert (filed["customer"], filed["inks"]) == (MARKUP, {"PANTONE 021 C": {"lab": [66, 54, 80]}})


def test_a_refused_scan_is_explained_in_chinese_and_becomes_a_corrected_strip(tmp_path):
    with initialised(tmp_path) as daemon, browser_page(daemon, 390, 844, locale="zh") as page:
        dialog = page.get_by_role("dialog")
        page.goto(f"{daemon.url}/?press=press1&view=presses")
        expect(page.get_by_role("heading", level=1)).to_have_text("全部印刷机")
        page.locator(".tile").tap()
        choose_file(page, "上传扫描", toneless_csv(spot_press(TURQUOISE).print_sheet()))
        expect(page.locator(".notice")).to_contain_text("测控条")
        assert "the sheet" not in page.locator("#page").inner_text()
        touch(page, "关闭")
        touch(page, "工单")
        touch(page, "被拒输入")
        touch(page, "由此生成测控条")
        touch(dialog, "青 100% · 墨区 1")
        dialog.get_by_label("青", exact=True).fill("90")
        touch(dialog, "仅此色块")
        expect(dialog.get_by_role("button", name="青 90% · 墨区 1", exact=True)).to_be_visible()
        dialog.get_by_label("测控条名称").fill("甲")
        touch(dialog, "保存测控条")
        dialog.get_by_label("工单", exact=True).fill("月饼")
        touch(dialog, "开始")
        expect(page.locator(".figure.sheet b")).to_have_text("1")
        expect(page.locator(".remarks")).to_contain_text("没有 Spot1 的目标值")
        assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert "1,90,0,0,0,0" in (tmp_path / "site/strips/甲.csv").read_text().split()
