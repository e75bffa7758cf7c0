"""Requests that keep to a rate limit, time out, and are repeated after a passing fault."""

import json
import logging
import re
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import requests
from tenacity import RetryCallState, Retrying, retry_if_exception_type

from h2grid.errors import H2gridError
from h2grid.store import downloads

CONNECT_TIMEOUT_SECONDS = 20
MAX_REPLY_BYTES = 100_000_000
MAX_WAITING_SECONDS = 100  # in all, for one request
MAX_RATE_LIMITED_SECONDS = 1100  # outlasts ENTSO-E's ban of about ten minutes

logger = logging.getLogger(__name__)


class DownloadError(H2gridError):
    """A service gave no usable answer."""


class PassingError(Exception):
    """A fault that may be gone at the next attempt."""

    cure = "Check your connection, or run again later"

    def __init__(self, cause: str, wait_s: float = 0, patience_s: float = MAX_WAITING_SECONDS) -> None:
        super().__init__(cause)
        self.wait_s = wait_s
        self.patience_s = patience_s


class RateLimitError(PassingError):
    """A service has had too many requests from this user."""

    cure = "Run again when the service's limit has been reset"


@dataclass(frozen=True)
class Reply:
    """A service's HTTP status and body."""

    status: int
    body: bytes

    def json(self) -> dict[str, Any]:
        """The object in the body, or an empty one if the body is anything else."""
        try:
            content = json.loads(self.body)
        except (ValueError, RecursionError):
            return {}
        return content if isinstance(content, dict) else {}

    def unexpected(self) -> PassingError:
        """The fault of a reply that is not data. Outages have come as 503, 404, and a web page with 200."""
        return PassingError(f"a reply with status {self.status} that is cut off or is not data")

    def rate_limit(self, retry_after: str) -> RateLimitError:
        """The fault of a reply with status 429. The limit of a day or a month is not waited for."""
        reason = str(self.json().get("reason", ""))
        cause = f"too many requests (status 429{f': {reason!r}' if reason else ''})"
        wait_s = float(retry_after) if retry_after.isdecimal() else 0
        lasts_long = re.search("(?i)daily|monthly", reason)
        return RateLimitError(cause, wait_s, 0 if lasts_long else MAX_RATE_LIMITED_SECONDS)


# Returns the body if it is data and None if the service has none, or raises.
Judge = Callable[[Reply], bytes | None]


@dataclass
class Client:
    """One endpoint of a download service, with its rate limit."""

    name: str
    url: str
    timeout_seconds: float
    requests_per_minute: int
    method: str = "GET"
    secrets: Callable[[], dict[str, str]] = dict  # called late: replies that were kept need no token
    _sent: deque[float] = field(default_factory=deque, init=False)

    def obtain(self, query: Mapping[str, str], judge: Judge, path: Path) -> bytes | None:
        """The reply kept at `path`, downloaded first if need be. None if the service has no such data."""
        if downloads.find(path):
            return path.read_bytes()
        body = self._ask(query, judge)
        if body is not None:
            downloads.keep(path, body, self._public_url(query))
        return body

    def _public_url(self, query: Mapping[str, str]) -> str:
        return f"{self.url}?{urlencode(query)}"

    def _ask(self, query: Mapping[str, str], judge: Judge) -> bytes | None:
        """Send `query` until `judge` makes something of the reply, doubling the wait each time.

        An outage may come with status 200, so the retries of urllib3, which go by the status, would miss it.
        """
        retrying = Retrying(
            retry=retry_if_exception_type(PassingError),
            wait=lambda state: max(2 ** (state.attempt_number - 1), _fault(state).wait_s),
            stop=lambda state: state.idle_for + state.upcoming_sleep > _fault(state).patience_s,
            before_sleep=self._log_retry,
            sleep=time.sleep,
            reraise=True,
        )
        try:
            return retrying(lambda: judge(self._send(query)))
        except PassingError as fault:
            cause = self._redact(f"{self.name} failed with {fault} at {self._public_url(query)}.")
            raise DownloadError(f"{cause} {fault.cure}: the download resumes where it stopped.") from None
        except H2gridError as error:
            raise type(error)(self._redact(str(error))) from None

    def _log_retry(self, state: RetryCallState) -> None:
        logger.warning(
            self._redact(f"{self.name}: {_fault(state)}; trying again in {state.upcoming_sleep:.0f} s")
        )

    def _send(self, query: Mapping[str, str]) -> Reply:
        self._wait_for_turn()
        fields = {**query, **self.secrets()}
        # The text of an exception from requests holds the URL and so the token: never pass it on.
        try:
            with requests.request(
                self.method,
                self.url,
                params=fields if self.method == "GET" else None,
                data=fields if self.method == "POST" else None,
                timeout=(min(CONNECT_TIMEOUT_SECONDS, self.timeout_seconds), self.timeout_seconds),
                allow_redirects=False,
                stream=True,
            ) as response:
                return self._receive(response)
        except requests.Timeout:
            raise PassingError("a timeout") from None
        except requests.RequestException as error:
            raise PassingError(f"a connection fault ({type(error).__name__})") from None

    def _receive(self, response: requests.Response) -> Reply:
        if response.is_permanent_redirect:
            raise DownloadError(
                f"{self.name} has moved from {self.url}. Set its new address in data.services."
            )
        body = bytearray()
        for chunk in response.iter_content(1 << 16):
            body += chunk
            if len(body) > MAX_REPLY_BYTES:
                raise DownloadError(
                    f"{self.url} sent more than {MAX_REPLY_BYTES // 10**6} MB. Check data.services."
                )
        reply = Reply(response.status_code, bytes(body))
        if reply.status == 429:
            raise reply.rate_limit(response.headers.get("Retry-After", "").strip())
        return reply

    def _wait_for_turn(self) -> None:
        if len(self._sent) == self.requests_per_minute:
            wait = self._sent.popleft() + 60 - time.monotonic()
            if wait > 0:
                logger.info("%s: waiting %.0f s to keep to its rate limit", self.name, wait)
                time.sleep(wait)
        self._sent.append(time.monotonic())

    def _redact(self, text: str) -> str:
        """A service may quote the request in its reply."""
        for secret in self.secrets().values():
            text = text.replace(secret, "***")
        return text


def _fault(state: RetryCallState) -> Any:
    return state.outcome and state.outcome.exception()


def _hide_token(record: logging.LogRecord) -> bool:
    record.msg, record.args = re.sub(r"(securityToken=|apikey=)[^&\s]+", r"\1***", record.getMessage()), ()
    return True


# urllib3 logs whole URLs: each request when debugging, and a malformed header as a warning.
for _name in ("urllib3.connectionpool", "urllib3.connection"):
    logging.getLogger(_name).addFilter(_hide_token)
