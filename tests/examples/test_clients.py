"""Each example against the real service.

A probe's `frame` gives the x that a game would read now, and the commands. Its `ask` sends the cue 783, and
`heard` has the lines "reply True" and "choice 783" once those have come.
"""

import http.server
import os
import re
import runpy
import shutil
import subprocess
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from online_bci.decoding.messages import Choice, Selection, encode
from tests.console.browser import checked_page, chromium
from tests.console.steps import Console, press
from tests.service.harness import PATIENCE_S, wait_for

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[1] / "examples"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """A service that can be killed and started again on the same ports, and the web example's own site."""
    files = partial(http.server.SimpleHTTPRequestHandler, directory=EXAMPLES / "web")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), files) as site, ExitStack() as stack:
        threading.Thread(target=site.serve_forever).start()
        stack.callback(site.shutdown)
        own = SimpleNamespace(site=f"http://127.0.0.1:{site.server_port}")
        own.publish, own.address = "tcp://127.0.0.1:0", "127.0.0.1:0"

        def start():
            options = ("--option", "speed=4", "--publish", own.publish, "--allow-requests", own.site)
            folder = tmp_path_factory.mktemp("service")
            own.now = stack.enter_context(Console(folder, "--source", "sim", *options, address=own.address))
            own.publish, own.address = own.now.publish, own.now.url.split("/")[2]

        own.start = start
        start()
        yield own


def program(name, package):
    return shutil.which(name) or pytest.skip(f"install Debian's {package}")


def catch_game():
    return runpy.run_path(EXAMPLES / "pygame" / "catch.py")


@contextmanager
def python(service, folder):
    bci = catch_game()["Bci"](service.publish)
    news = []

    def heard():
        news.extend(bci.news())
        return [f"{each['type']} {each.get('ok', each.get('marker'))}" for each in news]

    with closing(bci):
        yield SimpleNamespace(
            frame=lambda: ((bci.newest() or {"x": 0})["x"], None),
            ask=lambda: wait_for(lambda: bci.news() and bci.status) and bci.request("marker", text="783"),
            heard=heard,
        )


@contextmanager
def csharp(service, folder):
    sources = [*(EXAMPLES / "csharp").glob("*.cs"), HERE / "StandIns.cs"]
    library = next(Path("/usr/lib/cli").glob("Newtonsoft.Json-*/Newtonsoft.Json.dll"), None)
    library = library or pytest.skip("install Debian's libnewtonsoft-json5.0-cil")
    game = folder / "game.exe"
    subprocess.run([program("mcs", "mono-mcs"), f"-r:{library}", f"-out:{game}", *sources], check=True)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([program("mono", "mono-runtime"), game, service.publish], **pipes) as process:
        lines = []

        def frame(marker=""):
            print(marker, file=process.stdin, flush=True)
            while not (line := process.stdout.readline()).startswith("x "):
                assert line, "it has ended"
                lines.append(line.strip())
            return float(line.removeprefix("x ")), lines.count("command left") + lines.count("command right")

        def ask():
            wait_for(lambda: frame() and "status running" in lines)
            frame("783")

        yield SimpleNamespace(frame=frame, ask=ask, heard=lambda: frame() and lines)
    assert process.returncode == 0


@contextmanager
def godot(service, folder):
    command = [program("godot3-server", "godot3-server"), "--path", folder, "--script", "probe.gd"]
    shutil.copy(EXAMPLES / "godot3" / "bci.gd", folder)
    shutil.copy(HERE / "probe.gd", folder)
    (folder / "project.godot").write_text("config_version=4\n")
    environment = os.environ | {"BCI_URL": f"ws://{service.address}/ws", "HOME": str(folder)}
    log = folder / "log"
    with log.open("w") as file, subprocess.Popen(command, env=environment, stderr=file) as process:

        def frame():
            commands, x = re.findall(r"probe (\d+) (\S+)\n", log.read_text())[-1]
            return float(x), int(commands)

        try:
            wait_for(lambda: re.search(r"probe .*\n", log.read_text()), log.read_text)
            yield SimpleNamespace(frame=frame, ask=(folder / "ask").touch, heard=log.read_text)
        finally:
            process.kill()
    assert "SCRIPT ERROR" not in log.read_text()


@contextmanager
def web(service, folder):
    with chromium() as browser, checked_page(browser) as page:
        page.goto(f"{service.site}/?service=ws://{service.address}/ws")
        yield SimpleNamespace(frame=lambda: page.evaluate("[newest()?.x ?? 0, $('command').textContent]"))
        assert page.locator("#dot").evaluate("dot => parseFloat(dot.style.translate)") != 0


@pytest.mark.linux
@pytest.mark.parametrize("example", [python, csharp, godot, web])
def test_a_client_reads_the_newest_decision_stops_on_silence_resumes_and_asks(example, service, tmp_path):
    reference = service.now.client

    with example(service, tmp_path) as probe:
        frame = probe.frame
        wait_for(lambda: frame()[0])
        if example is not python:
            wait_for(lambda: frame()[1])

        # A long frame: one that read a single message would now give the oldest of them.
        first = reference.next("decision")["seq"]
        reference.next("decision", lambda decision: decision["seq"] > first + 150)
        x = pytest.approx(wait_for(lambda: frame()[0]), abs=1e-6)
        reference.until("decision", lambda decision: decision["seq"] > first + 10 and decision["x"] == x)

        assert service.now.interrupt() == 0
        wait_for(lambda: frame()[0] == 0)
        service.start()
        wait_for(lambda: frame()[0])

        if example is not web:
            probe.ask()
            wait_for(lambda: "reply True" in probe.heard() and "choice 783" in probe.heard(), probe.heard)


def test_the_web_page_selects_a_colour_and_shows_a_choice(service):
    with chromium() as browser, checked_page(browser) as page:
        page.goto(f"{service.site}/?service=ws://{service.address}/ws")
        page.wait_for_function("newest() && newest().state !== 'warming_up'")
        assert service.now.client.ask("want", option="Orange")["ok"]
        since = len(service.now.client.messages)
        press(page, "Choose a colour")
        expect(page.locator("#groups")).to_contain_text("Green")
        # The starter may end with no option, or now and then a wrong one. The page must show what it was.
        selection = service.now.client.until("selection", since=since)
        words = selection["option"] or f"No selection: {selection['reason']}"
        expect(page.locator("#question")).to_have_text(words)
        made = Selection(**{name: value for name, value in selection.items() if name not in ("type", "v")})
        made.option = "Orange"
        page.evaluate("data => socket.onmessage({ data })", encode(made).decode())
        expect(page.locator("#dot")).to_have_css("background-color", "rgb(230, 159, 0)")
        for label, shown in (("<b>left", "<b>left?"), (None, "none?")):
            choice = Choice(cue_sample=0, sample=0, t=0, label=label, probabilities={}, sure=False)
            page.evaluate("data => socket.onmessage({ data })", encode(choice).decode())
            expect(page.locator("#choice")).to_have_text(f"(answer to the cue: {shown})")


def test_the_game_selects_a_speed_and_moves_its_paddle(service, monkeypatch):
    for driver in ("SDL_VIDEODRIVER", "SDL_AUDIODRIVER"):
        monkeypatch.setenv(driver, "dummy")
    import pygame

    client, places = service.now.client, []
    since, deadline_s = len(client.messages), time.monotonic() + PATIENCE_S
    assert client.ask("want", option="Slow")["ok"]

    def look_at_screen():
        screen = pygame.display.get_surface()
        row = [screen.get_at((x, 577)) for x in range(screen.get_width())]
        if pygame.Color("#56b4e9") in row:
            if not places:
                assert client.ask("intent", intent="left")["ok"]
            places.append(row.index(pygame.Color("#56b4e9")))
            if places[0] - places[-1] > 30:
                pygame.event.post(pygame.event.Event(pygame.QUIT))
        assert time.monotonic() < deadline_s

    monkeypatch.setattr(pygame.display, "flip", look_at_screen)
    game = catch_game()
    with closing(game["Bci"](service.publish)) as bci:
        game["play"](bci)
    assert places[0] - places[-1] > 30
    assert client.until("selection", lambda selection: selection["option"], since)["option"] == "Slow"
