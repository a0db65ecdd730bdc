"""How much a choice tells."""

import math


def bits_per_choice(accuracy: float, choices: int) -> float:
    """Wolpaw's bits per choice among equally likely ones; 0 at or below chance."""
    if accuracy <= 1 / choices:
        return 0.0
    bits = math.log2(choices) + accuracy * math.log2(accuracy)
    if accuracy < 1:
        bits += (1 - accuracy) * math.log2((1 - accuracy) / (choices - 1))
    return bits
