"""`snakemake --logger ispvalue` shows progress and errors, and ends with the summaries.

Snakemake finds this package by its name and imports it for every workflow, so it imports ispvalue
only when it has something to say.
"""

import logging
import math
import sys
import time
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

_SECONDS_BETWEEN_LINES = 5
_LOG_LINES_SHOWN = 20
_NOTHING_TO_DO = "Nothing to be done"
# What Snakemake says of every run, and what repeats a job's own error.
_ROUTINE = (
    *("Assuming unrestricted", "Building DAG", "Config file", "Using ", "Provided ", "host:"),
    *("Elapsed time", "Shutting down", "Will exit after", "--keep-incomplete mode"),
    *("Rules claiming", "Select jobs", "Execute ", "Conda environments: ignored", "Complete log"),
    *("RuleException:\nCalledProcessError", "Exiting because", "WorkflowError:\nAt least one job"),
    *("Restored previous version", "Cannot restore", "Warning: the following output files"),
)
_MENDS = {"OUT_OF_MEMORY": "job_mem_mb", "TIMEOUT": "job_minutes"}  # by Slurm's status


def _say(text: str, err: bool = False) -> None:
    from ispvalue.cli.console import say

    say(text, err)


class LogHandler(LogHandlerBase):
    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        logging.Handler.__init__(self)  # early releases of the base class leave this out
        self._plans: list[Any] = []
        self._rules: set[str] = set()
        self._failed: set[int] = set()
        self._reasons: set[tuple[int, str]] = set()
        self._done, self._last_line = 0.0, -math.inf

    def emit(self, record: logging.LogRecord) -> None:
        fields, message = vars(record), str(record.msg)
        event = fields.get("event")
        if "plans" in fields:  # from the Snakefile
            self._plans += fields["plans"]
        elif self.common_settings.dryrun:
            self._show(record)
        elif event == LogEvent.JOB_INFO:
            self._job_starts(fields["rule_name"])
        elif event == LogEvent.PROGRESS:
            self._done = fields["done"] / fields["total"]
            if self._done == 1:
                self._conclude()
        elif event == LogEvent.JOB_ERROR:
            self._failure(fields["jobid"], fields["rule_name"], fields["log"])
            self._reason(fields["jobid"], fields.get("rule_msg") or "")
        elif message.startswith(_NOTHING_TO_DO):
            _say(f"{_NOTHING_TO_DO}: the results are up to date.", err=True)
            self._conclude()
        elif not message.startswith(_ROUTINE) and (
            record.levelno >= logging.WARNING or (event is None and not self._rules)
        ):
            self._show(record)

    def _show(self, record: logging.LogRecord) -> None:
        if (text := self.format(record)) not in ("", "None"):
            print(text, file=sys.stdout if self.common_settings.stdout else sys.stderr, flush=True)

    def _job_starts(self, rule: str) -> None:
        """Sampling takes longest, so its start is always shown."""
        is_new = rule not in self._rules
        self._rules.add(rule)
        due = time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES
        if (due and rule != "all") or (is_new and rule.endswith("_sample")):
            self._last_line = time.monotonic()
            _say(f"[{self._done:4.0%}] {rule}", err=True)

    def _failure(self, job: int, rule: str, logs: list[str]) -> None:
        """A job has itself said what the user can mend. Otherwise its log's end is shown."""
        if job in self._failed:
            return
        self._failed.add(job)
        for log in filter(Path.is_file, map(Path, logs)):
            lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
            if not any(line.startswith("Error: ") for line in lines):
                for line in lines[-_LOG_LINES_SHOWN:]:
                    _say(line, err=True)
        _say(f"The job {rule} failed. Its log is {', '.join(logs)}", err=True)

    def _reason(self, job: int, message: str) -> None:
        """The executor's. A job that the scheduler kills cannot say why."""
        reason = " ".join(message.partition("For further error details")[0].split())
        if reason and (job, reason) not in self._reasons:
            self._reasons.add((job, reason))
            keys = [key for status, key in _MENDS.items() if status in reason]
            _say(" ".join([reason, *(f"Raise {key} in the config." for key in keys)]), err=True)

    def _conclude(self) -> None:
        """Not in `close`, which may run at exit: h5py crashes if it is first imported then."""
        from ispvalue.pipeline.conclusions import conclusions

        for line in conclusions(self._plans):
            _say(line)
