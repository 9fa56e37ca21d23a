"""The user's own words for a test, a doctor and a visit, in a text that has the usual ones."""

import re
from collections.abc import Mapping

from testyield.exhibits.text import plural

# What stands in quotes is a label, and a word beside a dot or an underscore is part of a setting.
_NOUN = re.compile(
    r"“[^”]*”|`[^`]*`|(?<![\w./=-])(?:([Aa]n?) )?((?i:doctor|visit|test))(s?)(?![\w/=-]|\.\w)"
)
# Here "test" is a verb, or a statistical test.
_OTHERWISE_BEFORE = re.compile(r"(?i)\b(who|doctor|that|which|it|each|joint|'s|these|own)\s*$")
_OTHERWISE_AFTER = re.compile(r" (of|rejects?|rates?|yields?|codes?|more|less|most|below)\b")


def worded(text: str, words: Mapping[str, str]) -> str:
    """A noun that is part of any of the user's words stays, as it may have been put in already."""

    def swap(found: re.Match[str]) -> str:
        article, noun, many = found.groups()
        if not noun or any(noun.lower() in word.lower() for word in words.values()):
            return found[0]
        if noun.lower() == "test" and (
            not (article or many)
            or _OTHERWISE_BEFORE.search(text, 0, found.start())
            or _OTHERWISE_AFTER.match(text, found.end())
        ):
            return found[0]
        word = plural(words[noun.lower()]) if many else words[noun.lower()]
        word = word[0].upper() + word[1:] if noun[0].isupper() else word
        return f"{article[0]}{'n' * (word[0] in 'aeiou')} {word}" if article else word

    return _NOUN.sub(swap, text)
