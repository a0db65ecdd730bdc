"""Real-time decoding of imagined movement from EEG."""
