"""Reading a running service. Nothing here changes it."""

from __future__ import annotations

from typing import Any
from urllib.parse import quote, urlsplit

import httpx

from lotwatch.result import Result
from service.analysis.results.lot import Assessment
from service.analysis.results.study import StudyAssessment
from service.web.access import is_loopback


class Service:
    """A running `lotwatch serve`.

    Args:
        url: its address.
        token: a read token, if it asks for one.

    An unknown name raises KeyError, and any other failure ConnectionError.
    """

    def __init__(self, url: str = "http://127.0.0.1:8000", token: str | None = None) -> None:
        self._url = (url if "://" in url else f"http://{url}").rstrip("/")
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}

    def lots(self) -> dict[str, Result]:
        """Every lot, by name."""
        found, cursor = dict[str, Result](), dict[str, str]()
        while True:
            page = self._get("api/v1/lots", **cursor)
            found |= {lot["lot"]: self._of_a_lot(lot) for lot in page["items"]}
            if page["next_cursor"] is None:
                return found
            cursor = {"cursor": page["next_cursor"]}

    def lot(self, name: str) -> Result:
        return self._of_a_lot(self._get(f"api/v1/lots/{quote(name, safe='')}"))

    def study(self, name: str) -> Result:
        study = StudyAssessment(**self._get(f"api/v1/studies/{quote(name, safe='')}"))
        return Result(study, lambda: self._get("ui/study", study=name)["plots"])

    def _of_a_lot(self, fields: dict[str, Any]) -> Result:
        return Result(Assessment(**fields), lambda: self._get("ui/lot", lot=fields["lot"])["plots"])

    def _get(self, path: str, **parameters: str) -> Any:
        is_near = is_loopback(urlsplit(self._url).hostname or "")  # which no proxy can reach
        try:
            response = httpx.get(
                f"{self._url}/{path}",
                params=parameters,
                headers=self._headers,
                timeout=httpx.Timeout(300, connect=5),
                trust_env=not is_near,
            )
            body = response.json()
        except (httpx.HTTPError, ValueError) as error:
            raise ConnectionError(f"no answer from a lotwatch service: {error}") from None
        if not response.is_success:
            raise (KeyError if response.status_code == 404 else ConnectionError)(body.get("detail"))
        return body
