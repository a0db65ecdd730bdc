"""Each rule that the ablation takes out, and the tuning that is left without it."""

from calibration.tuning import Tuning
from online_bci.decoding.model.control import ControlSettings

_NEVER, _FIXED = 1e6, 1e-6

FITTING_RULES = {
    "Narrow bands for few channels": Tuning(few_channels=0),
    "A tighter prior for few channels": Tuning(few_variance=Tuning().variance),
    "A looser prior for many channels": Tuning(variance=Tuning().few_variance),
    "The short window": Tuning(spans=(4,)),
    "A guess from the intent": Tuning(guess_share=(0, _FIXED)),
    "Shrinking what the hemispheres share": Tuning(shared_scale=1),
    "Shrinking overall power": Tuning(overall_scale=1),
    "More weight on the newest file": Tuning(newest=1),
    "Rescaling on held-out trials": Tuning(rescaling_sd=_FIXED),
}
CONTROL_RULES = {
    "Settling at the start": Tuning(ControlSettings(settling_s=0)),
    "An end to settling": Tuning(ControlSettings(settling_s=_NEVER)),
    "Following drift": Tuning(ControlSettings(memory_s=_NEVER)),
    "Smoothing the intent": Tuning(ControlSettings(intent_smoothing_s=0)),
    "Gathering evidence": Tuning(ControlSettings(gathering_s=ControlSettings().intent_smoothing_s)),
    "Weighing it by the intent": Tuning(ControlSettings(weigh_by_intent=False)),
    "Agreement with the latest evidence": Tuning(ControlSettings(needs_agreement=False)),
    "Relaxing between commands": Tuning(ControlSettings(release_sd=0)),
    "A still cursor at low drive": Tuning(ControlSettings(still_sd=-_NEVER)),
    "The reaction time": Tuning(ControlSettings(reaction_s=0)),
    "The lead in the drive": Tuning(sd_per_lead=0),
    "Allowing for a long rest": Tuning(long_rest_factor=_NEVER),
    "Blurring the counts": Tuning(blur=0),
    "Forgiving one wrong command": Tuning(forgiven_wrong=0),
    "The newest trials for choices": Tuning(newest_trials=10**6),
    "A least bound for choices": Tuning(least_lead_share=0),
    "An intent for a sure choice": Tuning(sure_intent_sd=-_NEVER),
}
