"""The model file, its feature stages, the one Decoder, and the messages that it makes."""
