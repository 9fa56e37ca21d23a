"""`--logger testyield`: the brief console. Snakemake finds a plugin by this package's name."""

import logging
import os
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase


class LogHandler(LogHandlerBase):
    writes_to_stream = has_filter = True
    writes_to_file = has_formatter = needs_rulegraph = False

    def __init__(self, common_settings: Any, settings: Any) -> None:
        # Not at the top: Snakemake imports every plugin, before a Snakefile can name its library.
        from testyield.cli.console import Console

        logging.Handler.__init__(self)  # Older versions of the base class leave this out.
        super().__init__(common_settings, settings)
        self.console = Console(self.format)

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self.console.handle(record)
        except BrokenPipeError:
            os._exit(1)  # The reader, such as `head`, has gone, and any further word would fail.
