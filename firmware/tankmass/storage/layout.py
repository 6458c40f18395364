"""Where things are in flash. Code and tables are named by their fingerprints."""

LOADER = "/main.py"
SITE = "/site.tms"
CODE = "/code"
TABLES = "/tables"
STATE = "/state"
JOURNAL = "/journal"
ACCEPTED_SITE = STATE + "/site.tms"  # the site as last journalled

MAX_TANKS = 8


def table_path(fingerprint: str) -> str:
    return f"{TABLES}/{fingerprint}.tmt"


def code_path(fingerprint: str) -> str:
    return f"{CODE}/{fingerprint}"
