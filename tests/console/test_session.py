"""What a session does with a fit's outcome. The browser tests cannot choose the verdict."""

import asyncio
from types import SimpleNamespace

import pytest

from online_bci import BciError
from online_bci.console import actions, session
from online_bci.console.fitting import Progress, Verdict, fit
from online_bci.decoding.messages import Status
from online_bci.service.requests import LoadModel


class Link:
    signal_flows = True
    ring = SimpleNamespace(count=0)
    sample_rate = 250
    status = Status(state="running")

    def __init__(self):
        self.requests = []

    async def ask(self, request):
        self.requests.append(request)

    async def current_status(self):
        return self.status

    @property
    def loaded(self):
        return [request.path for request in self.requests if isinstance(request, LoadModel)]


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.01)


async def with_one_run(link, folder):
    """The link never reports a recording, so the run ends by itself."""
    sitting = session.Session(link, folder, lambda: None)
    calibrate = actions.Calibrate(frozenset(["left", "right"]), 5, rest=False, feedback=False)
    await sitting.act(calibrate)
    with pytest.raises(BciError, match="A run is under way"):
        await sitting.act(calibrate)
    (run,) = sitting.describe()["runs"]
    await until(lambda: run.state == "aborted")
    assert run.reason.startswith("The recording stopped") and not run.included
    await sitting.act(actions.Include(run.number, True))
    return sitting


def test_a_model_at_chance_replaces_the_running_one_only_on_request(tmp_path, monkeypatch):
    async def at_chance(*paths):
        yield Progress(0.5, "Testing")
        yield Verdict("No better than chance.", False, 0.5, (0.2, 0.8), 0.8, 10)

    async def run():
        sitting = await with_one_run(link := Link(), tmp_path)
        await sitting.act(actions.Fit())
        await until(lambda: sitting.describe()["fit"].over)
        assert not link.loaded
        await sitting.act(actions.Adopt())
        assert link.loaded[0].endswith("model-01.bci")

    monkeypatch.setattr(session, "fit", at_chance)
    asyncio.run(run())


def test_a_fit_that_is_refused_says_why(tmp_path):
    async def run():
        async for _ in fit([tmp_path / "gone.xdf"], tmp_path / "model.bci", tmp_path / "report.html"):
            pass

    with pytest.raises(BciError, match=r"gone\.xdf.*\n."):
        asyncio.run(run())
