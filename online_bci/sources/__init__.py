"""Where live EEG comes from: LSL, BrainFlow, a replayed file or the simulator."""
