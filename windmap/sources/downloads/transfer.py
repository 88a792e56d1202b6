"""Every request. pooch moves the bytes; this sets the rules on mirrors, retries and what counts as data."""

import io
import logging
import os
import re
from collections.abc import Callable, Mapping
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path
from time import sleep, time
from typing import Any
from urllib.parse import quote, urljoin, urlsplit

import requests
from pooch import HTTPDownloader

from windmap.errors import InputError
from windmap.formats.output import replacing
from windmap.sources.downloads.progress import Progress, size_text

log = logging.getLogger(__name__)

MIRROR = "WINDMAP_MIRROR"
KEY = "YOUR_KEY"
"""Stands for the user's key in an address, until the moment that it is sent."""
# Seconds.
TIMEOUT = 30.0
PAUSES = (1, 2, 4, 8)
THROTTLED_WAIT, LONGEST_WAIT = 15, 600
MOST_REDIRECTS = 5
LARGE_FILE = 20e6

Headers = Mapping[str, str]
Check = Callable[[Path], str | None]
"""What is wrong with a file, such as ``"is cut short"``, or None."""


class DownloadError(InputError):
    """A file that could not be had. The message gives its address, and where to put it by hand."""

    def __init__(self, address: str, path: Path, fault: str, status: int | None = None) -> None:
        super().__init__(f"{address} {fault}. Run the same command again, or save that file as {path} first.")
        self.status = status


class NotFoundError(DownloadError):
    """The provider has no such file."""


class _Fault(Exception):
    def __init__(self, text: str, status: int | None = None, wait: float = 0) -> None:
        self.text, self.status, self.wait = text, status, wait

    @property
    def may_pass(self) -> bool:
        return self.status is None or self.status in (408, 429) or self.status >= 500


class _Moved(Exception):
    pass


class _Counted(io.FileIO):
    def __init__(self, path: Path, progress: Progress) -> None:
        super().__init__(path, "w")
        self._progress = progress

    def write(self, data: Any) -> int:
        self._progress.add(len(data))
        return super().write(data)


class Client:
    """Makes requests one at a time, since providers refuse parallel ones."""

    def __init__(self, key: str = "") -> None:
        self.progress = Progress()
        self._key, self._sent_key = key, quote(key, safe="")
        self._mirror = os.environ.get(MIRROR, "").strip().rstrip("/")
        self._targets: dict[str, str] = {}
        if self._mirror and not re.fullmatch(r"https?://[^/?#\s]+[^?#\s]*", self._mirror):
            raise InputError(f"{MIRROR} is no web address. Set it as in http://mirror.example:8080/windmap.")
        # urllib3 logs each address in full.
        for name in ("urllib3.connectionpool", "urllib3.connection"):
            logging.getLogger(name).addFilter(_hide_key)

    def download(self, address: str, path: Path, check: Check) -> Path:
        """The file at ``path``. It is asked for only if an earlier run or the user has not put it there."""
        if path.exists():
            if fault := _page(path) or check(path):
                raise InputError(f"{path} {fault}. Delete it, or save {address} in its place.")
            return path
        with replacing(path, read_back=False) as temporary:
            self.request(address, path, temporary, lambda _: _page(temporary) or check(temporary))
            if KEY in address:
                # A reply may repeat the request.
                for key in (self._key, self._sent_key):
                    temporary.write_bytes(temporary.read_bytes().replace(key.encode(), KEY.encode()))
        return path

    def download_if_held(self, address: str, path: Path, check: Check) -> Path | None:
        """As `download`, for a file that the provider may not have. That too is asked only once."""
        if path.exists() or not absence_mark(path).exists():
            try:
                return self.download(address, path, check)
            except NotFoundError:
                absence_mark(path).touch()
        return None

    def request(
        self,
        address: str,
        by_hand: Path,
        into: Path,
        check: Callable[[Headers], str | None],
        span: range | None = None,
    ) -> Headers:
        """Save a reply, or a ``span`` of its bytes, trying again after each fault that may pass."""
        for pause in (*PAUSES, None):
            # A redirect is followed once for all the spans of a file, but its target may expire.
            target = self._targets.pop(address, None)
            try:
                reached, headers = self._follow(target or self._routed(address), into, span)
                if text := check(headers):
                    raise _Fault(text)
            except _Fault as error:
                fault = error
            else:
                if reached != self._routed(address):
                    self._targets[address] = reached
                return headers
            if pause is None or fault.wait > LONGEST_WAIT or not (fault.may_pass or target):
                break
            wait = max(pause, fault.wait)
            log.info("  %s %s; trying again in %.0f s", urlsplit(address).netloc, fault.text, wait)
            sleep(wait)
        text = fault.text + (f" (through {MIRROR})" if self._mirror else "")
        if fault.wait > LONGEST_WAIT:
            text += f", and asks for a pause of {fault.wait / 60:.0f} minutes"
        raise (NotFoundError if fault.status == 404 else DownloadError)(address, by_hand, text, fault.status)

    def _routed(self, address: str) -> str:
        if not self._mirror or address.startswith(f"{self._mirror}/"):
            return address
        return f"{self._mirror}/{address.partition('://')[2]}"

    def _follow(self, address: str, into: Path, span: range | None) -> tuple[str, Headers]:
        """Redirects are followed here, so that they go through the mirror too."""
        for _ in range(MOST_REDIRECTS + 1):
            try:
                return address, self._get(address, into, span)
            except _Moved as moved:
                address = self._routed(self._joined(address, str(moved)))
        raise _Fault("redirects without end", 302)

    def _joined(self, address: str, location: str) -> str:
        joined = urljoin(address, location)
        if self._mirror and location.startswith("/") and not location.startswith("//"):
            # A path from the root is the provider's own, unless the mirror has put the host before it.
            host = address.removeprefix(f"{self._mirror}/").partition("/")[0]
            if not re.match(rf"{re.escape(self._mirror)}/[^/]+\.[^/]+/", joined):
                return f"{self._mirror}/{host}{location}"
        return joined

    def _get(self, address: str, into: Path, span: range | None) -> Headers:
        replies: list[requests.Response] = []

        def inspect(reply: requests.Response, **_: object) -> None:
            replies.append(reply)
            if reply.is_redirect:
                raise _Moved(reply.headers["Location"])
            if reply.status_code != 200 and not (span and reply.status_code == 206):
                raise _Fault(f"answers HTTP {reply.status_code}", reply.status_code, _asked_wait(reply))
            length = reply.headers.get("Content-Length", "")
            if length.isdigit() and int(length) > LARGE_FILE:
                log.info("  Downloading %s in one piece", size_text(int(length)))

        headers = {"User-Agent": "windmap"}
        if span:
            headers |= {"Range": f"bytes={span.start}-{span.stop - 1}", "Accept-Encoding": "identity"}
        downloader = HTTPDownloader(
            chunk_size=2**16,
            timeout=TIMEOUT,
            headers=headers,
            allow_redirects=False,
            hooks={"response": inspect},
        )
        # The library's own messages hold the address, and so the key.
        try:
            with io.BufferedWriter(_Counted(into, self.progress)) as file:
                downloader(address.replace(KEY, self._sent_key), file, None)
            return replies[0].headers
        except requests.exceptions.SSLError:
            fault = "has no trusted certificate (REQUESTS_CA_BUNDLE can name your office's own)"
        except requests.Timeout:
            fault = "does not answer in time"
        except requests.RequestException:
            fault = "is cut short" if replies else "cannot be reached"
        finally:
            for reply in replies:
                reply.close()
        raise _Fault(fault)


def absence_mark(path: Path) -> Path:
    """The file which records that the provider does not have ``path``."""
    return path.with_name(f"{path.name}.absent")


def _asked_wait(reply: requests.Response) -> float:
    """Seconds. Retry-After gives them, or a date."""
    asked = reply.headers.get("Retry-After", "").strip()
    if re.fullmatch(r"\d+(\.\d+)?", asked):
        return float(asked)
    if date := parsedate_tz(asked):
        return mktime_tz(date) - time()
    return THROTTLED_WAIT if reply.status_code == 429 else 0


def _page(path: Path) -> str | None:
    """A firewall or a login answers in place of the provider with a page, and says that all is well."""
    with path.open("rb") as file:
        start = file.read(1024).removeprefix(b"\xef\xbb\xbf").lstrip()
    if not start:
        return "is empty"
    return "is a web page, not data" if start.startswith(b"<") else None


def _hide_key(record: logging.LogRecord) -> bool:
    record.msg, record.args = re.sub(r"(?<=authKey=)[^&\s]+", KEY, record.getMessage()), ()
    return True
