"""Recordings: reading, writing, and settling units, channel names and cues on the way in."""
