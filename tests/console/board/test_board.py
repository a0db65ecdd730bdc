"""The board in Chromium, with the simulated participant far above real speed."""

import json
import re

import pytest
from playwright.sync_api import expect

from calibration import calibrate
from online_bci.decoding.model.file import save_model
from online_bci.sources.simulator import simulate_recording
from tests.console.steps import Console, add_participant, go_to, open_console, press

# Chromium has no voice on a machine without a sound card, so this notes what it is asked to say.
_VOICE = """
window.spoken = [];
window.SpeechSynthesisUtterance = class { constructor(text) { this.text = text; } };
speechSynthesis.getVoices = () => [false, true].map((localService) => ({ lang: "en-GB", localService }));
speechSynthesis.speak = ({ text, voice }) => voice.localService && spoken.push(text);
"""


def wish(page, text):
    page.get_by_label("wants to say").fill(text)
    press(page, "Say it")


def await_selected(page, selector, text):
    """Some honest selections end without an option. A helper then has the board go on."""
    goal = page.locator(selector).filter(has_text=re.compile(f"^{re.escape(text)}$"))
    for _ in range(4):
        expect(goal.or_(page.locator("#board-wake:visible")).first).to_be_attached()
        if goal.count():
            return
        print("The board waits:", page.locator("#board-waiting-title").text_content())
        page.keyboard.press("w")
        expect(goal.or_(page.locator("#board-strip:visible")).first).to_be_attached()
    pytest.fail(f"{text} was never selected")


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("board") / "a.bci"
    save_model(calibrate(simulate_recording(("left", "right", "rest"), 12), "auto"), path)
    return path


@pytest.mark.linux
def test_an_old_answer_gives_way_to_another_question_and_text_can_be_cleared(page, tmp_path, model):
    with Console(tmp_path, "--source", "sim", "--option", "speed=80", "--hop", "0.2", model) as console:
        console.client.ask("want", option=None)
        open_console(page, console)
        go_to(page, "Board")
        press(page, "Yes or no")
        page.locator('.key[data-option="Yes"]').dispatch_event("click")
        await_selected(page, "#board-waiting-title", "Yes")
        console.client.ask("select", options=["tea", "music"])
        console.client.ask("want", option="music")
        expect(page.locator("#board-waiting-title")).not_to_have_text("Yes")

        press(page, "Spelling")
        page.locator('.key[data-option="i"]').dispatch_event("click")
        await_selected(page, "#board-text", "i")
        press(page, "Clear text")
        press(page, "Clear it")
        expect(page.locator("#board-clear")).to_be_disabled()


@pytest.mark.linux
def test_a_phrase_a_word_an_undo_and_practice(page, tmp_path, model):
    page.add_init_script(_VOICE)
    with Console(tmp_path, "--source", "sim", "--option", "speed=80", "--hop", "0.2", model) as console:
        console.client.ask("want", option=None)
        open_console(page, console)
        add_participant(page, "Ada")
        go_to(page, "Board")
        press(page, "Settings")
        page.get_by_label("Phrases, one").fill("<b>x</b>\nyes")
        press(page, "Save settings")
        expect(page.locator("#board-refusal")).to_contain_text('"yes" is on the board already')
        page.get_by_label("Phrases, one").fill("<b>x</b>\nI am cold")
        page.get_by_label("Wrong selections").select_option("0.005")
        page.get_by_label("Seconds to look").fill("1")
        press(page, "Save settings")

        wish(page, "<b>x</b>")
        await_selected(page, "#board-said li span", "<b>x</b>")
        expect(page.locator('.key[data-option="<b>x</b>"] > b')).to_have_text("<b>x</b>")
        assert "<b>x</b>" in page.evaluate("spoken")

        press(page, "Spelling")
        # The board may be waiting by now, with its options out of sight.
        page.locator('.key[data-option="i"]').dispatch_event("click")
        await_selected(page, "#board-text", "i")
        page.reload()
        expect(page.locator("#board-text")).to_have_text("i")
        wish(page, "to")
        await_selected(page, "#board-said li span", "to")
        assert "undo" in page.evaluate("spoken")

        expect(page.locator("#board-waiting-title")).to_have_text("Nobody answered")
        since = len(console.client.messages)
        console.client.ask("intent", intent="left")
        console.client.until("prompt", lambda prompt: prompt["options"] == ["go on", "keep waiting"], since)
        page.keyboard.press("w")
        console.client.next("prompt", lambda prompt: "spell" in prompt["options"])

        press(page, "Settings")
        page.get_by_label("Speak the questions").check()
        press(page, "Save settings")
        page.get_by_label("One of").select_option("2")
        page.get_by_label("Rounds").fill("1")
        press(page, "Start practice")
        expect(page.locator("#board-waiting-title")).to_contain_text(" of 1 right (")
        spoken = " ".join(page.evaluate("spoken"))
        assert re.search(r"Pick (tea|music)\. left hand: (tea|music) right hand: (tea|music)", spoken)
        assert console.interrupt() == 0

    board = json.loads(console.file("participant.json").read_text())["settings"]["board"]
    assert [(said["text"], said["simulated"]) for said in board["said"]] == [("<b>x</b>", True), ("to", True)]
    (practice,) = board["practices"]
    assert (practice["right"] + practice["unanswered"], practice["wrong"]) == (1, 0)
    assert practice["seconds"] > 0
    # The letter that was undone is the one selection whose trials are broken off.
    assert {"left", "right", "pause"} == {text for text, _ in console.markers("run-01-board.xdf")}
