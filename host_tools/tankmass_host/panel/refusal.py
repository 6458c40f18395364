"""A refusal that an operator reads."""

from tankmass_host.errors import RefusalError
from tankmass_host.reports.language import Remark


class WordedRefusalError(RefusalError):
    """Pages show `remark` in their language; a terminal shows the English."""

    status = 422  # in HTTP

    def __init__(self, english: str, russian: str, **values: object) -> None:
        self.remark = Remark(english, russian).fill(**values)
        super().__init__(self.remark.english)
