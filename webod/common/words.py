"""Wording that the pages and the command line share. It imports no Django, which `webod link` never loads."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
