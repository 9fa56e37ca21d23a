"""The formats, names and words that resources/reading.yaml lists."""

import yaml

from testyield.files import RESOURCES

KNOWN = yaml.load((RESOURCES / "reading.yaml").read_bytes(), yaml.CSafeLoader)


def any_of(key: str) -> str:
    """One pattern for all the entries of a list."""
    return f"(?:{'|'.join(KNOWN[key])})"
