"""How the time and memory of opening a city grow with its size: `python -m benchmarks.importing`."""

import json
import multiprocessing
import tempfile
import threading
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pyogrio.raw
import shapely

from benchmarks.common import print_table, timed
from uamplanner.city.settings import CitySettings
from uamplanner.formats.cities.load import load_city

COUNTS = (10_000, 100_000)


def write_cities(folder, count):
    """Write one city of eight-sided buildings in several formats."""
    centres = np.column_stack(np.divmod(np.arange(count), round(count**0.5))) * 4e-4 + (8, 47)
    footprints = shapely.transform(shapely.buffer(shapely.points(centres), 1e-4, quad_segs=2), lambda at: at.round(7))
    heights_m = np.random.default_rng(0).uniform(5, 90, count).round(1)
    rings = shapely.get_coordinates(footprints).reshape(count, -1, 2).tolist()
    features, rows, osm = [], ["wkt,height"], []
    for way, (ring, height_m) in enumerate(zip(rings, heights_m.tolist(), strict=True)):
        geometry = {"type": "Polygon", "coordinates": [ring]}
        features.append({"type": "Feature", "properties": {"height": height_m}, "geometry": geometry})
        rows.append(f'"{footprints[way].wkt}",{height_m}')
        osm += [f'<node id="{8 * way + k}" lon="{lon}" lat="{lat}"/>' for k, (lon, lat) in enumerate(ring[:-1])]
        nodes = "".join(f'<nd ref="{8 * way + k % 8}"/>' for k in range(9))
        osm.append(f'<way id="{way}">{nodes}<tag k="building" v="yes"/><tag k="height" v="{height_m}"/></way>')
    (folder / "city.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    (folder / "city.csv").write_text("\n".join(rows))
    (folder / "city.osm").write_text("\n".join(["<osm>", *osm, "</osm>"]))
    blobs = shapely.to_wkb(footprints)
    pyogrio.raw.write(folder / "city.gpkg", blobs, [heights_m], ["height"], geometry_type="Polygon", crs="EPSG:4326")
    return sorted(folder.iterdir())


def measure(path):
    """Return the time to open a city, to open it again with another setting, and the memory added at the peak."""
    process, done = psutil.Process(), threading.Event()
    samples = [process.memory_info().rss]

    def sample():
        while not done.wait(0.005):
            samples.append(process.memory_info().rss)

    threading.Thread(target=sample, daemon=True).start()
    first_s = timed(lambda: load_city(CitySettings(file=str(path))))[1]
    done.set()
    again_s = timed(lambda: load_city(CitySettings(file=str(path), height_unit="ft")))[1]
    return f"{first_s:.2f}", f"{again_s:.2f}", f"{(max(samples) - samples[0]) / 1e6:.0f}"


def main():
    rows = []
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh:
        for count in COUNTS:
            with tempfile.TemporaryDirectory() as folder:
                for path in write_cities(Path(folder), count):
                    size_mb = f"{path.stat().st_size / 1e6:.0f}"
                    rows.append((path.suffix, f"{count:,}", size_mb, *fresh.submit(measure, path).result()))
    headers = ("Format", "Buildings", "File (MB)", "Open (s)", "Another setting (s)", "Peak memory added (MB)")
    print_table(headers, sorted(rows, key=lambda row: row[0]))


if __name__ == "__main__":
    main()
