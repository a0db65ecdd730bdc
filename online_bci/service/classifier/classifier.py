"""The classifier's work: from the ring, through the decoder, to messages."""

import dataclasses
import pickle
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from msgspec.structs import replace

from online_bci.decoding.control.selection.selector import no_selection
from online_bci.decoding.decoder import Decoder
from online_bci.decoding.messages import Choice, Decision, DecoderMessage, ModelStatus, Selection, Trial
from online_bci.decoding.model.file import load_model
from online_bci.decoding.model.fixed import without_adaptation
from online_bci.decoding.model.model import Model
from online_bci.decoding.offline import play
from online_bci.errors import BciError
from online_bci.limits import WARM_UP_S
from online_bci.service.acquisition.layout import Layout
from online_bci.service.acquisition.ring import Ring
from online_bci.service.acquisition.ring_writer import STALL_S
from online_bci.service.classifier.orders import (
    CancelSelection,
    Load,
    Order,
    Outcome,
    Progress,
    Recenter,
    Resume,
    Select,
)
from online_bci.service.classifier.pacing import Pacing
from online_bci.service.classifier.rehearsal import Rehearsal
from online_bci.wording import printable

STALE_S = 1.0
"""Samples that have waited this long are passed over: a late command is a wrong command."""
_BATCH_S = 4.0
_WIRING_EVERY_S = 5.0


class Classifier:
    def __init__(
        self, hop_s: float, progress: Progress, publish: Callable[[list[DecoderMessage]], None]
    ) -> None:
        self._hop_s, self._progress, self._publish = hop_s, progress, publish
        self._model: tuple[str, Model] | None = None
        self._signal: tuple[Layout, Ring] | None = None
        self._decoder: Decoder | None = None
        self._pacing: Pacing | None = None
        self.rehearsal: Rehearsal | None = None
        self._mismatch: str | None = None
        self._first_sample = self._events = 0
        self._gaps: deque[int] = deque()
        self._answered = range(0)
        self._wiring_due = 0.0
        self._predicted: list[str] = []

    def obey(self, order: Order) -> Outcome:
        self._progress.loading = isinstance(order, Load | Resume)
        outcome = self._carry_out(order)
        self._progress.beats += 1
        self._progress.loading = False
        return dataclasses.replace(outcome, cues=self._model[1].cues) if self._model else outcome

    def _carry_out(self, order: Order) -> Outcome:
        match order:
            case Load(path):
                try:
                    self._load(path)
                except BciError as error:
                    return Outcome(self._describe(), self._mismatch, refusal=str(error))
                except Exception as error:  # No file may end the model that is running.
                    cause = f"The model cannot be used: {printable(str(error))[:200]}."
                    return Outcome(
                        self._describe(), self._mismatch, f"{cause}\nCheck the path, or calibrate anew."
                    )
                return Outcome(self._describe(), None, loaded=pickle.dumps(self._model))
            case Layout():
                self._drop_decoder()
                self._progress.sample = self._progress.choice_cue = self._progress.trial_cue = 0
                self._follow(order)
            case Resume(model, layout):
                self._model = pickle.loads(model) if model else None
                if layout:
                    self._follow(layout)
                self.end_selection()
            case Recenter() if self._decoder:
                self._decoder.recenter()
            case Select():
                try:
                    return Outcome(self._describe(), self._mismatch, selection_id=self._select(order))
                except BciError as error:
                    return Outcome(self._describe(), self._mismatch, refusal=str(error))
            case CancelSelection() if self._decoder:
                self._decoder.cancel_selection()
        return Outcome(self._describe(), self._mismatch)

    def _select(self, order: Select) -> int:
        if not (self._decoder and self._signal and self._signal[1].count):
            why = (
                self._mismatch
                or "Wait for the signal, and for a model that fits it: `status` says what is missing."
            )
            raise BciError(f"Nothing is being decoded, so nobody can be asked.\n{why}")
        number = self._decoder.select(
            order.options, error=order.error, weights=order.weights, look_s=order.look_s
        )
        self._progress.selection, self._progress.selecting = number, True
        return number

    def end_selection(self) -> None:
        """End one whose decoder is gone, or is about to go with this process."""
        progress, ring = self._progress, self._signal and self._signal[1]
        if progress.selecting:
            newest_s = ring.read(ring.count - 1, ring.count).stamps_s[-1] if ring and ring.count else 0.0
            self._send([no_selection(progress.selection, progress.sample, float(newest_s), "cancelled")])

    def decode(self) -> bool:
        """Publish the decisions for the next samples, and say whether more are waiting."""
        if not (self._decoder and self._signal):
            return False
        decoder, progress, (layout, ring) = self._decoder, self._progress, self._signal
        hop, start, count = decoder.hop_samples, progress.sample, ring.count
        newest = count - count % hop
        if ring.event_count != self._events:
            self._take_events(decoder, ring)
        if newest <= start:
            if count and time.perf_counter() - ring.arrival_s(count - 1) > STALL_S and not layout.lossless:
                self._send(decoder.give_up())
            return False
        first_end = start - start % hop + hop
        if not layout.lossless and time.perf_counter() - ring.arrival_s(first_end - 1) > STALE_S:
            return self._skip_to(decoder, newest)
        stop = min(newest, first_end + int(_BATCH_S * layout.sample_rate) // hop * hop)
        while self._gaps and self._gaps[0] <= start:
            self._gaps.popleft()
            decoder.interrupt()
        if self._gaps:
            stop = min(stop, self._gaps[0])
        block = ring.read(start, stop)
        if block.first > start:
            return self._skip_to(decoder, newest)
        if decoder.sensitivity != progress.sensitivity:
            decoder.sensitivity = progress.sensitivity
        began_s = time.perf_counter()
        messages = decoder.push(block.data, block.stamps_s)
        now_s = time.perf_counter()
        for message in messages:
            if isinstance(message, Decision):
                message.latency_ms = round(1000 * (now_s - ring.arrival_s(message.sample - 1)), 3)
                message.seq = progress.seq
                progress.seq += 1
        progress.sample = stop
        self._send(messages)
        if decoder.predicted_channels != self._predicted:
            self._tell_predicted(decoder)
        if stop >= self._wiring_due:
            self._wiring_due = stop + _WIRING_EVERY_S * layout.sample_rate
            progress.miswired = decoder.seems_miswired()
        progress.model_fails = decoder.own_model_fails
        pacing = self._pacing
        if self._model and pacing and pacing.slows_down(now_s - began_s, stop // hop - start // hop):
            # What piled up meanwhile becomes the new decoder's past, so it starts at the present.
            progress.skipped += (present := ring.count) - stop
            self._start(self._model[1], layout, ring, present, pacing)
        return stop < newest

    def _send(self, messages: list[DecoderMessage]) -> None:
        progress = self._progress
        for message in messages.copy():
            if isinstance(message, Choice) and message.cue_sample in self._answered:
                messages.remove(message)
            elif isinstance(message, Choice):
                progress.choice_cue = max(progress.choice_cue, message.cue_sample + 1)
            elif isinstance(message, Trial):
                progress.trial_cue = max(progress.trial_cue, message.cue_sample + 1)
            elif isinstance(message, Selection) and message.id == progress.selection:
                progress.selecting = False
        if messages:
            self._publish(messages)

    def _tell_predicted(self, decoder: Decoder) -> None:
        self._predicted = decoder.predicted_channels
        for row, name in enumerate(decoder.channels):
            self._progress.predicted[row] = name in self._predicted

    def _skip_to(self, decoder: Decoder, sample: int) -> bool:
        skipped = sample - self._progress.sample
        decoder.interrupt(skipped)
        self._progress.skipped += skipped
        self._progress.sample = sample
        return True

    def _take_events(self, decoder: Decoder, ring: Ring, earliest_cue: float = 0) -> None:
        count = ring.event_count
        for sample, text in ring.events(self._events, count):
            if text is None and sample >= max(1, self._first_sample):
                self._gaps.append(sample)
            elif text is not None and sample >= earliest_cue:
                decoder.mark(text, sample)
        self._events = count

    def _drop_decoder(self) -> None:
        """A game that has asked must hear back."""
        if self._decoder and self._signal:
            self._take_events(self._decoder, self._signal[1])
            self._decoder.cancel_selection()
            self._send(self._decoder.give_up())
        self._decoder, self.rehearsal, self._progress.miswired = None, None, False
        self._progress.model_fails, self._progress.slowed_hop_s = False, 0.0

    def _load(self, path: str) -> None:
        model = load_model(path)
        if self._progress.fixed:
            model = without_adaptation(model)
        if self._signal and self._decoder:
            self._start(model, *self._signal, self._progress.sample)
        elif self._signal:
            # With no decoder running, what lies in the ring was never due.
            self._progress.trial_cue = count = self._signal[1].count
            self._start(model, *self._signal, count)
        self._model = printable(Path(path).name), model

    def _follow(self, layout: Layout) -> None:
        self._drop_decoder()
        self._signal = self._mismatch = None
        # A ring that is gone has been replaced, and the next order names the new one.
        with suppress(FileNotFoundError):
            self._signal = layout, Ring.attach(layout.ring)
        if self._signal and self._model:
            try:
                # A classifier that died may not have heard of this ring, and left another one's count.
                self._start(self._model[1], *self._signal, min(self._progress.sample, self._signal[1].count))
            except BciError as error:
                self._mismatch = str(error)

    def _start(
        self, model: Model, layout: Layout, ring: Ring, sample: int, pacing: Pacing | None = None
    ) -> None:
        """If the model does not fit, the running decoder stays."""
        model = replace(model, cues=dict(layout.cues)) if layout.cues else model
        # A file that waits for the classifier cannot leave it behind.
        pacing = pacing or Pacing(model, self._hop_s, timed=not layout.lossless)
        progress = self._progress
        decoder = _warm_decoder(model, layout, ring, sample, pacing.hop_s, progress.selection + 1)
        self._drop_decoder()
        self._decoder, self._pacing, self._mismatch = decoder, pacing, None
        # A lab's own model may be too slow to run twice, and a file that waits has no hurry.
        if not (model.decoding.sliding.own_model or layout.lossless):
            spare = Decoder(model, layout.sample_rate, layout.channels, hop_s=pacing.hop_s)
            self.rehearsal = Rehearsal(spare, ring, layout.sample_rate)
        progress.sample = progress.first_sample = self._first_sample = sample
        progress.hop_samples = decoder.hop_samples
        progress.slowed_hop_s = pacing.hop_s * (pacing.hop_s > self._hop_s)
        self._events, self._wiring_due = 0, 0.0
        self._gaps.clear()
        # A classifier that died leaves its open questions to this one.
        self._answered = range(progress.trial_cue, progress.choice_cue)
        self._take_events(decoder, ring, max(progress.trial_cue, sample - model.trial_s * layout.sample_rate))
        self._tell_predicted(decoder)

    def _describe(self) -> ModelStatus | None:
        if not self._model:
            return None
        (name, model), decoder = self._model, self._decoder
        return ModelStatus(
            name=name,
            method=model.method,
            classes=list(model.classes),
            channels=list((decoder or model).channels),
            simulated=model.simulated,
            directions=model.directions,
            adapts=model.control.settings.adapts,
            trial_s=model.trial_s,
            hop_samples=decoder.hop_samples if decoder else None,
            first_sample=self._first_sample if decoder else None,
        )


def _warm_decoder(
    model: Model, layout: Layout, ring: Ring, sample: int, hop_s: float, first_selection: int
) -> Decoder:
    """One that has heard what the ring holds before `sample`, so that it does not take a try for rest."""
    past = ring.read(max(0, sample - round(WARM_UP_S * layout.sample_rate)), sample)
    first = min(past.first, sample)
    decoder = Decoder(
        model,
        layout.sample_rate,
        layout.channels,
        hop_s=hop_s,
        first_sample=first,
        first_selection=first_selection,
        source=layout.name,
    )
    gaps = [at for at, text in ring.events(0, ring.event_count) if text is None]
    with decoder.warming_up():
        list(play(decoder, past.data[:, : sample - first], first, gaps, past.stamps_s))
    return decoder
