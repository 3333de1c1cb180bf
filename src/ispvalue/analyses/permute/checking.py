"""Refuse settings that conflict before anything is read."""

from ispvalue.analyses.permute import reading
from ispvalue.analyses.permute.options import Settings
from ispvalue.io.reading import Reading


def read(settings: Settings, account: Reading) -> reading.Data:
    settings.refuse_conflicts()
    return reading.read(settings, account)
