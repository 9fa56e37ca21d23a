"""Keep `results/index.html` to what is current. The manifest holds the page's hash."""

from pathlib import Path

from testyield.errors import InputError
from testyield.files import write_text
from testyield.page.render import render
from testyield.page.results import is_published
from testyield.workflow.digests import Digest, digest
from testyield.workflow.logs import explain
from testyield.workflow.staleness import EDITED, MISSING, Audit, damage

PAGE = Path("results/index.html")
RULE = "page"


def target(name: str) -> str:
    """The page's path is another name for its rule."""
    return RULE if Path(name).absolute() == PAGE.absolute() else name


def refresh(audit: Audit, even_empty: bool = False) -> None:
    """Write the page if it would change. With nothing to show, start one only if `even_empty`."""
    try:
        if shown := _changed(audit, even_empty):
            write_text(PAGE, shown)
    except BaseException as error:
        # No page is better than one that shows what may now be stale.
        PAGE.unlink(missing_ok=True)
        if isinstance(error, Exception) and not explain(error):
            cause = f"writing it failed with {type(error).__name__}"
            raise InputError(PAGE, cause, "The other results are not affected.") from error
        raise
    finally:
        audit.manifest.page = digest(str(PAGE))


def harm(recorded: Digest) -> list[str]:
    """How the page differs from the one that was last written."""
    now = digest(str(PAGE))
    return [] if now == recorded else [EDITED if now else MISSING]


def causes(audit: Audit) -> list[str]:
    """Why a run would write the page again."""
    if not _changed(audit):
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
                faults = audit.outdated(step) or damage(step, path)
                if not faults or Path(path).exists():
                    (stale if faults else current).append(path.removeprefix("results/"))
    if not (current or stale or even_empty):
        return ""
    return render(PAGE.parent, current, stale, audit.settings)


def _changed(audit: Audit, even_empty: bool = False) -> str:
    """Today's page, unless it is on disk already."""
    shown = text(audit, even_empty or PAGE.exists())
    return "" if PAGE.exists() and PAGE.read_bytes() == shown.encode() else shown
