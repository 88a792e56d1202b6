"""The providers, in their own layouts, behind a mirror on loopback. Tests set its faults."""

import io
import json
import re
import socket
import threading
from dataclasses import dataclass, field
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pytest
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from windmap.sources.downloads import transfer

KMA_KEY = "made-up_Key+42"
GHCNH = "www.ncei.noaa.gov/oa/global-historical-climatology-network/hourly/"
PAGE = b"<!DOCTYPE html><html><body>Please log in to the network.</body></html>"
KMA_STATIONS = {
    "100": (128.71834, 37.67713, 772.4, 10.0, "대관령"),
    "105": (128.89099, 37.75147, 27.1, 17.9, "강릉"),
    "106": (129.12433, 37.50709, 40.5, 10.0, "동해"),
    "216": (128.98929, 37.17038, 714.5, 16.0, "태백"),
    "184": (126.52969, 33.51411, 20.8, 12.3, "제주"),
}


def height_at(lon, lat):
    """Smooth and the same round the Earth, so resampling keeps it, but a shift of a pixel shows."""
    return 300 + 200 * np.sin(np.radians(lon) * 60) + 100 * np.sin(np.radians(lat) * 90)


def class_at(lon, lat):
    return np.where((np.floor(lon * 5) + np.floor(lat * 5)) % 2, 10, 40)


def floor_at(lon, lat):
    return height_at(lon / 6, lat / 9) - 700


def speed_at(lon, lat):
    return 7 + 0.5 * np.sin(np.radians(lon) * 60) + 0.01 * lat


def cog(function, west, north, width, height, shape, dtype="float32", crs="EPSG:4326", **options):
    transform = Affine(width / shape[1], 0, west, 0, -height / shape[0], north)
    lon, lat = (
        transform @ (np.arange(shape[1])[None] + 0.5, 0),
        transform @ (0, np.arange(shape[0])[:, None] + 0.5),
    )
    values = np.broadcast_to(function(lon[0], lat[1]), shape).astype(dtype)
    options = {"blocksize": 128, "compress": "deflate", "level": 1, "resampling": "nearest"} | options
    with MemoryFile() as memory:
        with memory.open("COG", *shape[::-1], 1, crs, transform, dtype, **options) as file:
            file.write(values, 1)
        return memory.read()


@cache
def copernicus_tile(west, south, rows):
    """Pixel centres lie on the west and north edges, and pixels widen from 50° on."""
    lat = abs(south + 0.5)
    columns = round(
        rows / next(times for limit, times in ((50, 1), (60, 1.5), (70, 2), (90, 3)) if lat < limit)
    )
    return cog(height_at, west - 0.5 / columns, south + 1 + 0.5 / rows, 1, 1, (rows, columns))


@cache
def worldcover_tile(west, south):
    return cog(class_at, west, south + 3, 3, 3, (300, 300), "uint8", nodata=0)


@cache
def etopo_tile(west, north):
    """ETOPO's CRS has a vertical part."""
    return cog(floor_at, west, north, 15, 15, (300, 300), crs="EPSG:9518", nodata=-99999)


@cache
def wind_atlas_file(west, south, east, north):
    """NaN outside the country. Across the date line the file runs round the Earth."""
    left, width, step = (west, east - west, 0.01) if west < east else (-180, 360, 0.05)

    def speeds(lon, lat):
        return np.where((lon - west) % 360 < (east - west) % 360, speed_at(lon, lat), np.nan)

    shape = round((north - south) / step), round(width / step)
    return cog(speeds, left, north, width, north - south, shape, nodata=np.nan, compress="zstd")


def winds(seed, count):
    random = np.random.default_rng(seed)
    return (4 * random.weibull(2, count)).round(1) + 0.1, random.integers(1, 37, count)


@dataclass(frozen=True)
class Station:
    id: str
    lon: float
    lat: float
    kind: str = "parquet"
    months: int = 12
    wind: bool = True
    source: str = "223"


@cache
def ghcnh_file(station, year):
    time = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="3h")
    time = time[time.month <= station.months]
    speed, tens = winds([year, *station.id.encode()], len(time))
    table = pd.DataFrame(
        {"STATION": station.id, "Station_name": "A PLACE", "DATE": time.strftime("%Y-%m-%dT%H:%M:%S")}
    )
    table = table.assign(LATITUDE=station.lat, LONGITUDE=station.lon, ELEVATION=300.0)
    for name, values in {
        "temperature": 10.0 + tens,
        "wind_direction": 10.0 * tens,
        "wind_speed": speed,
    }.items():
        table[name] = np.round(values, 1) if station.wind or name == "temperature" else np.nan
        codes = {
            "Measurement_Code": "N",
            "Quality_Code": "1",
            "Report_Type": "FM12",
            "Source_Code": station.source,
        }
        table = table.assign(**{f"{name}_{code}": value for code, value in codes.items()})
    if station.kind == "psv":
        return table.to_csv(sep="|", index=False).encode()
    table.to_parquet(file := io.BytesIO())
    return file.getvalue()


def _signed(text):
    return int(text[1:]) * (-1 if text[0] in "SW" else 1)


@dataclass
class Services:
    countries: dict = field(default_factory=lambda: {"KOR": (127.5, 36, 130.5, 39)})
    stations: list = field(default_factory=list)
    years: tuple = (2021,)
    absent: str = "$^"
    """A pattern for the addresses that answer 404."""
    ranges: bool = True
    files: dict = field(default_factory=dict)
    """Content in place of the usual, by a part of the address."""
    faults: dict = field(default_factory=dict)
    """By a part of the address, the faults of its next requests; None lets one through."""
    requests: list = field(default_factory=list)
    pauses: list = field(default_factory=list)
    sent: int = 0
    base: str = ""

    def asked(self, part):
        return [address for address in self.requests if part in address]

    def answer(self, address):
        """The content of an address, or a status and its headers."""
        query = dict(parse_qsl(urlsplit(address).query))
        for part, content in self.files.items():
            if part in address:
                return content
        if re.search(self.absent, address):
            return 404, {}
        name = r"Copernicus_DSM_COG_(30|10)_([NS]\d\d)_00_([EW]\d{3})_00_DEM"
        dem = rf"copernicus-dem-(90|30)m\.s3\.amazonaws\.com/({name})"
        if (found := re.fullmatch(dem + r"/\2\.tif", address)) and int(found[1]) == 3 * int(found[3]):
            return copernicus_tile(_signed(found[5]), _signed(found[4]), 10800 // int(found[1]))
        cover = (
            r"esa-worldcover\.s3\.eu-central-1\.amazonaws\.com/v200/2021/map/ESA_WorldCover_10m_2021_v200_"
        )
        if found := re.fullmatch(cover + r"([NS]\d\d)([EW]\d{3})_Map\.tif", address):
            west, south = _signed(found[2]), _signed(found[1])
            return worldcover_tile(west, south) if west % 3 == south % 3 == 0 and west < 180 else (404, {})
        relief = r"www\.ngdc\.noaa\.gov/mgg/global/relief/ETOPO2022/data/15s/15s_surface_elev_gtif/"
        if found := re.fullmatch(relief + r"ETOPO_2022_v1_15s_([NS]\d\d)([EW]\d{3})_surface\.tif", address):
            west, north = _signed(found[2]), _signed(found[1])
            return etopo_tile(west, north) if west % 15 == north % 15 == 0 and west < 180 else (404, {})
        if found := re.fullmatch(r"globalwindatlas\.info/api/gis/country/(\w+)/wind-speed/(\d+)", address):
            moved = {"Location": f"https://cdn.invalid/{found[1]}_wind-speed_{found[2]}m.tif"}
            return (302, moved) if found[1] in self.countries else (403, {})
        if found := re.match(r"cdn\.invalid/([A-Z]{3})_", address):
            return wind_atlas_file(*self.countries[found[1]])
        if address.startswith(GHCNH):
            return self._ghcnh(address.removeprefix(GHCNH))
        if address.startswith("apihub.kma.go.kr/api/typ01/url/"):
            return self._kma(address, query) if query.get("authKey") == KMA_KEY else (401, {})
        if address.startswith("power.larc.nasa.gov/api/temporal/hourly/point?"):
            return self._power(query)
        return 404, {}

    def _ghcnh(self, path):
        if path == "doc/ghcnh-station-list.csv":
            rows = [f"{s.id},{s.lat:.4f},{s.lon:.4f},300.0,,A PLACE,,,," for s in self.stations]
            header = "GHCN_ID,LATITUDE,LONGITUDE,ELEVATION,STATE,NAME,GSN,(US)HCN_(US)CRN,WMO_ID,ICAO"
            return "\n".join(
                [header, "AAI0000TNCA,12.5014,-70.0152,-999.9,,REINA BEATRIX,,,,", *rows, ""]
            ).encode()
        if path == "doc/ghcnh-inventory.txt":
            rows = [
                f"{s.id} {year}" + "".join(f"{240 * (month < s.months):7}" for month in range(12))
                for s in self.stations
                for year in self.years
            ]
            return "\n".join(
                ["GHCNh_ID YEAR JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC", *rows, ""]
            ).encode()
        files = {
            f"access/by-year/{year}/{s.kind}/GHCNh_{s.id}_{year}.{s.kind}": (s, year)
            for s in self.stations
            for year in self.years
        }
        return ghcnh_file(*files[path]) if path in files else (404, {})

    def _kma(self, address, query):
        if "stn_inf.php" in address:
            lines = [
                "# STN LON LAT STN HT HT_PA HT_TA HT_WD HT_RN STN STN_KO STN_EN FCT_ID LAW_ID BASIN",
                "#  ID degree degee _SP m m m m m _AD",
                *(
                    f" {id} {lon} {lat} 35100 {ground} {ground + 1} 1.70 {height} 1.40 105 {name} Place "
                    "11D20402 5182033035 ----"
                    for id, (lon, lat, ground, height, name) in KMA_STATIONS.items()
                ),
            ]
        else:
            first, last = (pd.to_datetime(query[name], format="%Y%m%d%H%M") for name in ("tm1", "tm2"))
            if last - first > pd.Timedelta(days=31):
                return 400, {}
            stamps = pd.date_range(first, last, freq="h").strftime("%Y%m%d%H%M")
            lines = ["# YYMMDDHHMI STN  WD   WS GST  GST", "#        KST  ID  16  m/s  WD   WS"]
            for id in query["stn"].split(":"):
                speed, tens = winds([int(id), first.month], len(stamps))
                lines += [
                    f"{t} {id} {d} {v:.1f} -9 -9.0" for t, d, v in zip(stamps, tens, speed, strict=True)
                ]
        return "\n".join(["#START7777", f"# {query['authKey']}", *lines, "#7777END", ""]).encode("euc-kr")

    def _power(self, query):
        """The speed is the hour of the day in UTC. The first hour is missing."""
        time = pd.date_range(query["start"], f"{query['end']} 23:00", freq="h")
        solar = (
            0 if query.get("time-standard", "").lower() == "utc" else round(float(query["longitude"]) / 15)
        )
        series = {"WS50M": (time.hour - solar) % 24 + 0.5, "WD50M": np.full(len(time), 270.0)}
        values = {
            name: dict(zip(time.strftime("%Y%m%d%H"), [-999.0, *series[name][1:]], strict=True))
            for name in query["parameters"].split(",")
        }
        return json.dumps({"type": "Feature", "properties": {"parameter": values}}).encode()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        services, address = self.server.services, self.path.removeprefix("/mirror/")
        services.requests.append(address)
        if not self.path.startswith("/mirror/"):
            self.server.strays.append(self.path)
        fault = next(
            (left.pop(0) for part, left in services.faults.items() if part in address and left), None
        )
        if fault == "silence":
            self.rfile.read(1)  # Until the client gives up.
            return
        if fault == "page":
            return self._send(200, {"Content-Type": "text/html"}, PAGE)
        answer = fault if isinstance(fault, tuple) else (fault, {}) if isinstance(fault, int) else None
        answer = answer or services.answer(address)
        if isinstance(answer, tuple):
            return self._send(*answer, b"")
        status, headers = 200, {}
        if services.ranges and (span := re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))):
            first, last = int(span[1]), min(int(span[2]), len(answer) - 1)
            status, headers = 206, {"Content-Range": f"bytes {first}-{last}/{len(answer)}"}
            answer = answer[first : last + 1]
        if fault == "cut":
            headers["Content-Length"] = len(answer)
        self._send(status, headers, answer[: len(answer) // 2] if fault in ("cut", "short") else answer)

    def do_CONNECT(self):
        self.server.strays.append(self.path)
        self._send(403, {}, b"")

    def _send(self, status, headers, body):
        self.server.services.sent += len(body)
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def services(monkeypatch):
    """The mirror. Any other host or port is refused before it is looked up, and fails the test."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
    server.services = state = Services(base=f"http://127.0.0.1:{server.server_port}/mirror")
    server.strays = strays = []
    look_up = socket.getaddrinfo

    def only_the_mirror(host, port, *arguments, **options):
        if (host, port) != server.server_address:
            strays.append((host, port))
            raise socket.gaierror("Tests reach only their own server")
        return look_up(host, port, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", only_the_mirror)
    monkeypatch.setattr(transfer, "sleep", state.pauses.append)
    monkeypatch.setenv("WINDMAP_MIRROR", state.base)
    # GDAL and a child process do not use this process's look-up, so the server is their proxy too.
    for name in ("http_proxy", "https_proxy"):
        monkeypatch.setenv(name, f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("KMA_API_KEY", raising=False)
    threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
    yield state
    server.shutdown()
    server.server_close()
    assert not strays
