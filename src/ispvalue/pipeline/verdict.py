"""The job that fails a replication whose claims do not hold."""

import csv

from ispvalue.checks.counts import count_lines
from ispvalue.core.errors import InputError
from ispvalue.io.atomic import write_file


def write_verdict(table: str, path: str) -> None:
    with open(table, encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    lines = count_lines((row["source"] for row in rows), (row["verdict"] for row in rows))
    failed = [
        "  {claim}: ours is {ours}, not {relation} {paper} (tolerance {tolerance})".format(**row)
        for row in rows
        if row["verdict"] != "pass"
    ]
    if failed:
        opening = f"these claims failed. The evidence is in {table} and the report beside it."
        raise InputError("\n".join([opening, *failed, *lines]))
    write_file(path, "".join(f"{line}\n" for line in lines))
