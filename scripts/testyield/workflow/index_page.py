"""Keep `results/index.html` to what is current. The manifest holds the page's hash."""

import hashlib
from pathlib import Path

from testyield.errors import InputError
from testyield.files import write_text
from testyield.page.render import render
from testyield.page.results import is_published
from testyield.workflow.staleness import MISSING, Audit, damage
from testyield.workflow.step import explain

PAGE = Path("results/index.html")
RULE = "page"
EDITED = "the output was edited after it was written"


def target(name: str) -> str:
    """The page's path is another name for its rule."""
    return RULE if Path(name).absolute() == PAGE.absolute() else name


def refresh(audit: Audit, even_empty: bool = False) -> None:
    """Write the page if it would change. With nothing to show, start one only if `even_empty`."""
    try:
        shown = text(audit, even_empty or PAGE.exists())
        if shown and _digest(shown.encode()) != on_disk():
            write_text(PAGE, shown)
    except BaseException as error:
        # No page is better than one that shows what may now be stale.
        PAGE.unlink(missing_ok=True)
        if isinstance(error, Exception) and not explain(error):
            cause = f"writing it failed with {type(error).__name__}"
            raise InputError(PAGE, cause, "The other results are not affected.") from error
        raise
    finally:
        audit.manifest.page = on_disk()


def harm(recorded: str | None) -> list[str]:
    """How the page differs from the one that was last written."""
    now = on_disk()
    return [] if now == recorded else [EDITED if now else MISSING]


def causes(audit: Audit) -> list[str]:
    """Why a run would write the page again."""
    shown = text(audit, PAGE.exists())
    if not shown or _digest(shown.encode()) == on_disk():
        return []
    return harm(audit.manifest.page) or ["the page does not show what is current today"]


def text(audit: Audit, even_empty: bool) -> str:
    """The page of the steps in the audit's manifest."""
    current: list[str] = []
    stale: list[str] = []
    for step in audit.manifest.steps:
        paths = [path for path in step.outputs if is_published(path)]
        # A step without a job today is left over, as from a spec that the settings no longer have.
        if paths and audit.rules.job(step.rule, step.wildcards):
            for path in paths:
                faults = audit.outdated(step) or damage(step, path, audit.digests)
                if not faults or Path(path).exists():
                    (stale if faults else current).append(path.removeprefix("results/"))
    if not (current or stale or even_empty):
        return ""
    return render(PAGE.parent, current, stale, audit.settings)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def on_disk() -> str | None:
    return _digest(PAGE.read_bytes()) if PAGE.exists() else None
