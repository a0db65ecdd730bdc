"""The tuned constants of fitting. scripts/ablation.py shows what each is worth."""

from typing import NamedTuple

from online_bci.decoding.model.control import ControlSettings


class Tuning(NamedTuple):
    control: ControlSettings = ControlSettings()
    """These go into the model."""

    few_channels: int = 4
    """Up to this many motor channels get narrow bands, and `few_variance`."""
    variance: float = 0.2
    """Of each weight's prior: less regularises more."""
    few_variance: float = 0.035
    spans: tuple[int, ...] = (4, 1)
    """The windows' lengths in half seconds. The long one is steady, and the short one answers quickly."""
    guess_share: tuple[float, float] = (0.4, 0.3)
    """The prior mean and deviation of the factor on a guess at left against right, made from the intent."""
    shared_scale: float = 0.55
    """Shrinks what both hemispheres share, which seldom tells left from right."""
    overall_scale: float = 0.6
    """Shrinks the intent's weights on a change of power everywhere, which need not be imagery."""
    newest: float = 2.0
    """How much more the trials of the newest file count."""
    rescaling_sd: float = 1.4
    """How freely held-out trials may rescale the evidence, so that 0.8 comes true 80% of the time."""
    least_rescaling: float = 0.3

    sd_per_lead: float = 1.0
    """What a class's usual lead adds to the drive."""
    long_rest_factor: float = 1.5
    """How many times the tolerated false commands a long rest may have."""
    blur: float = 1.0
    """Over how many neighbouring thresholds the counts of commands are smoothed."""
    forgiven_wrong: float = 1.0
    """So many wrong commands do not count against the tolerance, which one alone can break in a short run."""
    least_lead_share: float = 0.4
    """A lucky validation may lower the bound for a sure choice to this share of its nominal value."""
    newest_trials: int = 120
    """The bound is set on the newest folds that hold so many trials: they have feedback, if any have."""
    sure_intent_sd: float = 0.25
    """The mean intent that a sure choice needs."""
