"""Compiled code. It allocates nothing: Python owns every array."""
