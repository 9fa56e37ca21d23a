"""The public Python interface. Every other module may change between releases."""

from testyield.errors import InputError
from testyield.guidelines.notebook import GuidelinesResult
from testyield.guidelines.notebook import analyse as analyse_guidelines
from testyield.styles.notebook import StylesResult
from testyield.styles.notebook import analyse as analyse_styles
from testyield.testing.notebook import TestingResult
from testyield.testing.notebook import analyse as analyse_testing

__all__ = [
    "GuidelinesResult",
    "InputError",
    "StylesResult",
    "TestingResult",
    "analyse_guidelines",
    "analyse_styles",
    "analyse_testing",
]
