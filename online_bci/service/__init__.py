"""The running service: acquisition, the ring, the classifier process and their supervision."""
