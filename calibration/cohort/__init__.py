"""Compares methods over many subjects. A cell of a study is one method on one subject."""
