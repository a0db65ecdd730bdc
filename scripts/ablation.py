"""Takes out each rule of the decoder in turn, and scores it by cross-validation in the training files.

No test file is read. It prints the scores with every rule, and then how each changes without one.
"""

import argparse
import dataclasses
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from msgspec.structs import replace
from sklearn.metrics import roc_auc_score
from threadpoolctl import threadpool_limits

from calibration import Auto
from calibration.fitting import fit_model
from calibration.trials.dataset import Dataset
from calibration.trials.folds import split as split_into_folds
from calibration.trials.labelled import Cue, LabelledRun, cues_per_file, label
from calibration.tuning import Tuning
from calibration.validation.commands import Schedule, score_choices, score_commands
from calibration.validation.control import ControlSearch, Tolerances, under
from calibration.validation.scoring import score
from calibration.validation.trace import LEAD_IN_S, Trace, gathered
from online_bci.decoding.control.controller import Controller
from online_bci.decoding.model.evidence import EvidenceReader
from online_bci.decoding.model.model import Model
from online_bci.signals.cues import REST

from ablation_rules import CONTROL_RULES, FITTING_RULES
from public_sets import Split, splits
from tables import markdown

# Five times the live hop, for a fifth of the time.
HOP_S = 0.2
SETS = ("2b", "PhysioNet", "One run", "New day", "Switch", "Long rest")
Scores = dict[str, float]


class Heard(NamedTuple):
    """A model's evidence for each hop of a stretch of one file."""

    model: Model
    file: LabelledRun
    span: tuple[int, int]
    samples: np.ndarray
    evidence: np.ndarray
    bad: np.ndarray


def hear(model: Model, file: LabelledRun, start: int = 0, stop: int | None = None) -> Heard:
    recording, rate = file.recording, file.recording.sample_rate
    reader = EvidenceReader(model, rate, recording.channels, HOP_S, recording.name)
    hop, stop = reader.front.hop_samples, stop or recording.samples
    first = max(0, start - round(LEAD_IN_S * rate))
    samples = np.arange(
        first + hop, min(stop + round((model.trial_s + 1) * rate), recording.samples) + 1, hop
    )
    data = recording.data[reader.rows, first : samples[-1]]
    data[:, [gap - first for gap in recording.gaps if first < gap < samples[-1]]] = np.nan
    readings = [
        each
        for at in range(0, data.shape[1], 100 * hop)
        for each in reader.push(data[:, at:][:, : 100 * hop])
    ]
    evidence, bad = (
        np.vstack([each.evidence for each in readings]),
        np.hstack([each.bad for each in readings]),
    )
    return Heard(model, file, (start, stop), samples, evidence, bad)


def control(heard: Heard, tuning: Tuning) -> Trace:
    model = replace(heard.model, control=replace(heard.model.control, settings=tuning.control))
    controller = Controller(model, (heard.samples[1] - heard.samples[0]) / heard.file.recording.sample_rate)
    estimates = list(map(controller.step, heard.evidence.tolist(), heard.bad.tolist()))
    # As in `calibrate`, the warm-up is not scored: the model was fitted on it.
    first = np.searchsorted(heard.samples, heard.span[0], "right")
    return gathered(model, heard.file, heard.span, heard.samples[first:], estimates[first:])


def spliced(heard: Heard, parts: list[np.ndarray], cue: str | None = None) -> Heard:
    """The first 40 s, and then these runs of hops: trials of one class that begin 1 s early, or else rest."""
    rate, hop = heard.file.recording.sample_rate, heard.samples[1] - heard.samples[0]
    parts = [np.arange(min(round(40 / HOP_S), len(heard.bad))), *parts]
    edges = hop * np.cumsum([len(part) for part in parts])
    trials = [Cue(edge + round(rate), cue) for edge in edges[:-1]] if cue else []
    file = dataclasses.replace(heard.file, trials=trials, rest=[] if cue else [(edges[0], edges[-1])])
    hops = np.concatenate(parts)
    return Heard(
        heard.model,
        file,
        (0, edges[-1]),
        hop * (1 + np.arange(len(hops))),
        heard.evidence[hops],
        heard.bad[hops],
    )


def one_sided(heard: Heard, name: str) -> Heard:
    """Twenty answers of one class in a row."""
    firsts = np.searchsorted(heard.samples, [cue.sample for cue in heard.file.trials if cue.name == name])
    hops = firsts[:, None] + np.arange(round(-1 / HOP_S), round(4.2 / HOP_S))
    hops = hops[(hops[:, 0] >= 0) & (hops[:, -1] < len(heard.bad))]
    return spliced(heard, list(np.resize(hops, (20, hops.shape[1]))), name)


def _log_loss(trace: Trace, cue: Cue) -> float:
    late = trace.between(cue.sample + 2 * trace.sample_rate, cue.sample + 4 * trace.sample_rate)
    return -np.log(trace.probabilities[late, trace.classes.index(cue.name)]).mean()


def accuracies(traces: list[Trace]) -> Scores:
    scores = score(traces, traces[0].classes, traces[0].trial_s)
    found = {"trial": scores.accuracy, "early": scores.early_accuracy}
    found["log loss"] = np.mean([_log_loss(each, cue) for each in traces for cue in each.trials])
    schedules = [Schedule(each) for each in traces]
    trying = np.hstack([each.toward.any(axis=1) for each in schedules])
    intent_sd, resting = (
        np.hstack([each.intent_sd for each in traces]),
        np.hstack([each.resting for each in schedules]),
    )
    known = (trying | resting) & np.isfinite(intent_sd)
    if resting.any():
        found["intent AUC"] = roc_auc_score(trying[known], intent_sd[known])
    return found


def control_scores(model: Model, folds: list[tuple[int, Heard]], test: list[Heard], tuning: Tuning) -> Scores:
    """With thresholds that are set on the training files' own folds, as `calibrate` sets them."""
    choosing = replace(model.control.choosing, intent_sd=tuning.sure_intent_sd)
    model = replace(model, control=replace(model.control, settings=tuning.control, choosing=choosing))
    traces = [dataclasses.replace(control(each, tuning), fold=fold) for fold, each in folds]
    best = ControlSearch(model, traces, tuning, Tolerances()).control(np.ones(len(traces), bool))

    def played(stretches: list[Heard]) -> list[Trace]:
        return [under(control(each, tuning), best) for each in stretches]

    tested = played(test)
    commands, choices = score_commands(tested), score_choices(tested)
    found = accuracies(tested) | {
        "net": commands.hits - commands.wrong,
        "false a minute": commands.false_per_minute,
        "speed": commands.speed,
        "speed at rest": commands.drift and commands.drift * commands.speed,
        "choice right": choices.right,
        "choice seconds": choices.time_s,
        "sure and wrong": choices.sure * (choices.wrong_when_sure or 0),
    }
    if REST not in model.classes:
        runs = played([one_sided(each, name) for each in test for name in model.classes])
        found["one-sided"] = score(runs, model.classes, model.trial_s).accuracy
    if commands.rest_s:
        rests = [np.resize(np.flatnonzero(Schedule(each).resting), round(180 / HOP_S)) for each in tested]
        runs = played([spliced(each, [rest]) for each, rest in zip(test, rests, strict=True)])
        found["false in a long rest"] = score_commands(runs).false_per_minute
        if REST not in model.classes:
            asked = [
                dataclasses.replace(
                    each, trials=[Cue(at, model.classes[0]) for at in each.samples[210:-30:25]]
                )
                for each in runs
            ]
            found["sure at rest"] = score_choices([under(each, best) for each in asked]).sure
    return {name: value for name, value in found.items() if value is not None}


def one_run_splits() -> Iterator[Split]:
    """Each of PhysioNet's pairs of training files, split in two: 15 trials to learn from."""
    for split in splits():
        if split.data_set == "PhysioNet":
            yield split._replace(data_set="One run", train=split.train[:1], test=split.train[1:])


def ablate(data: Path, split: Split, rules: list[str]) -> dict[str, Scores]:
    """The scores under each rule's name without that rule, and under "" with all."""
    with threadpool_limits(1):
        dataset = Dataset(split.read(data, split.train), split.classes, 4.0)
        (cues,) = cues_per_file(split.classes, 1)
        files = [
            label(each, cues, 4.0, REST in dataset.classes, to_score=True)
            for each in split.read(data, split.test)
        ]
        model, folds = fit_model(dataset, Auto()), []
        for fold, spans in enumerate(split_into_folds(dataset)[0]):
            own = fit_model(dataset, Auto(), spans)
            folds += [(fold, hear(own, dataset.files[file], start, stop)) for file, start, stop in spans]
        test = [hear(model, file) for file in files]
        results = {"": control_scores(model, folds, test, Tuning())}
        for rule in rules:
            if rule in CONTROL_RULES:
                results[rule] = control_scores(model, folds, test, CONTROL_RULES[rule])
            else:
                dataset.tuning = FITTING_RULES[rule]
                other = fit_model(dataset, Auto())
                results[rule] = accuracies([control(hear(other, file), Tuning()) for file in files])
        return results


def print_table(chosen: list[Split], results: list[dict[str, Scores]], rules: list[str], by_set: str) -> None:
    """Each cell is a mean over the sets, which count equally. `by_set` has a column for each set too."""
    measures = list(dict.fromkeys(name for result in results for name in result[rules[0]]))
    rows = [
        [
            "Without",
            *(f"{by_set.capitalize()}, {name}" for name in SETS),
            *(name[0].upper() + name[1:] for name in measures),
        ]
    ]
    for rule in ["", *rules]:
        values = defaultdict(lambda: defaultdict(list))
        for split, result in zip(chosen, results, strict=True):
            for name in result[rule].keys() & result[""].keys():
                values[name][split.data_set].append(result[rule][name] - bool(rule) * result[""][name])
        cells = [np.mean(values[by_set][name]) if name in values[by_set] else None for name in SETS]
        cells += [np.mean([np.mean(each) for each in values[name].values()]) for name in measures]
        form = "+.3f" if rule else ".3f"
        rows.append(
            [rule or "(with every rule)", *("–" if each is None else format(each, form) for each in cells)]
        )
    print(markdown(rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", default=os.environ.get("ONLINE_BCI_DATA"), help="default: $ONLINE_BCI_DATA")
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--only", default="", metavar="PATTERN", help="only the rules whose names match")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    if not options.data:
        parser.error("give the folder of public recordings with --data or ONLINE_BCI_DATA")
    chosen = [
        split for split in (*splits(training_only=True), *one_run_splits()) if split.data_set in options.sets
    ]
    fitting, controlling = (
        [rule for rule in each if re.search(options.only, rule)] for each in (FITTING_RULES, CONTROL_RULES)
    )
    results = Parallel(options.jobs)(
        delayed(ablate)(Path(options.data), split, fitting + controlling) for split in chosen
    )
    for rules, by_set in (fitting, "trial"), (controlling, "net"):
        if rules:
            print_table(chosen, results, rules, by_set)


if __name__ == "__main__":
    main()
