"""Put the user's own nouns into an exhibit's notes, many of which come from the estimators."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from testyield.exhibits.figures import Plot
from testyield.exhibits.nouns import worded
from testyield.exhibits.summary import Summary
from testyield.exhibits.tables import Table


def in_words(exhibit: Any, words: Mapping[str, str]) -> Any:
    """Of a `Table`, a `Plot` or a `Summary`. The labels of rows may be the user's, and stay."""

    def each(texts: Any) -> list[str]:
        return [worded(text, words) for text in texts]

    if isinstance(exhibit, Summary):
        sections = [
            replace(one, bullets=each(one.bullets), sureness=worded(one.sureness, words))
            for one in exhibit.sections
        ]
        return replace(exhibit, sections=sections)
    if isinstance(exhibit, Table):
        layout = exhibit.layout
        title, *header = each([layout.title, *layout.header])
        own = replace(layout, title=title, header=header, notes=each(layout.notes))
        return replace(exhibit, layout=own)
    return replace(exhibit, notes=each(exhibit.notes)) if isinstance(exhibit, Plot) else exhibit
