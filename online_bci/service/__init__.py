"""The running service: acquisition, the ring, the classifier process and their supervision."""

DEFAULT_PUBLISH = "tcp://127.0.0.1:5555"
DEFAULT_CONTROL = "tcp://127.0.0.1:5556"
