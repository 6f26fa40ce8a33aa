"""Reading a layer from a file of any format, told by its content."""

from pathlib import Path, PurePosixPath

from uamplanner.base.errors import InputError
from uamplanner.base.files import read_bytes
from uamplanner.formats.archives import read_zip
from uamplanner.formats.layers import gdal
from uamplanner.formats.layers.geojson import geojson_layer
from uamplanner.formats.layers.kml import kml_layer
from uamplanner.formats.layers.layer import Layer, choose_layer
from uamplanner.formats.layers.xml import xml_text
from uamplanner.formats.text import decode, parse_json

LAYER_SUFFIXES = (".geojson", ".json", ".shp", ".zip", ".gpkg", ".fgb", ".kml", ".kmz")
ZIP_MARK = b"PK"


def read_layer(path: Path, layer_name: str | None = None) -> Layer:
    """Read GeoJSON, Shapefile, GeoPackage, FlatGeobuf or KML, each perhaps zipped."""
    source = Source(path, layer_name, LAYER_SUFFIXES)
    return source.finish(source.binary_layer() or source.text_layer())


def layer_files(path: Path) -> list[Path]:
    """Return a file and, after it, those that belong with it."""
    if path.suffix.lower() not in gdal.SHAPEFILE_SUFFIXES:
        return [path]
    try:
        beside = sorted(file for file in path.parent.iterdir() if file.stem.lower() == path.stem.lower())
    except OSError:
        return [path]
    own = {file.suffix.lower(): file for file in sorted(beside, key=lambda file: file.stem == path.stem)}
    return [path, *(own[key] for key in gdal.SHAPEFILE_SUFFIXES if key in own and key != path.suffix.lower())]


class Source:
    """The content to be read: a file, or the chosen member of a zip, with what belongs with it."""

    def __init__(self, path: Path, layer_name: str | None, suffixes: tuple[str, ...]) -> None:
        self.label, self.suffix, self.content = str(path), path.suffix.lower(), read_bytes(path)
        self._layer_name = layer_name
        self._members: dict[str, bytes] = {}
        self._names: tuple[str, ...] = ()
        if self.content.startswith(ZIP_MARK) and self.content[2:3] < b"\x09":
            self._open_zip(path, suffixes)
            return
        self._parts = {file.suffix.lower(): read_bytes(file) for file in layer_files(path)[1:] if file.stat().st_size}
        self._parts[self.suffix] = self.content
        journal = path.with_name(f"{path.name}-wal")
        if self.content.startswith(gdal.GEOPACKAGE_MARK) and journal.is_file() and journal.stat().st_size:
            raise InputError(f"{path}: another program holds changes to it that are not yet written. Close it there.")

    def _open_zip(self, path: Path, suffixes: tuple[str, ...]) -> None:
        members = {PurePosixPath(name): content for name, content in read_zip(path).items()}
        readable = [
            name
            for name in members
            if name.suffix.lower() in set(suffixes) - {".zip", ".kmz"}
            and not (name.name.startswith(".") or "__MACOSX" in name.parts)
        ]
        if not readable:
            raise InputError(f"{path}: it holds no file that can be read ({', '.join(suffixes)}). Check its content.")
        likely = [name for name in readable if name.suffix.lower() not in (".json", ".xml", ".csv", ".txt", ".tsv")]
        if all(name.suffix.lower() == ".kml" for name in likely) and likely and not self._layer_name:
            self._members, likely = {str(name): members[name] for name in likely}, likely[:1]
        stems = [name.stem for name in readable]
        names = {name.stem if stems.count(name.stem) == 1 else str(name): name for name in readable}
        wanted = self._layer_name if len(names) > 1 else None
        chosen = names[choose_layer(list(names), [key for key in names if names[key] in likely], wanted, self.label)]
        self._layer_name = None if wanted else self._layer_name
        self._names = tuple(names) if len(names) > 1 else ()
        self.suffix, self.content = chosen.suffix.lower(), members[chosen]
        stem = str(chosen.with_suffix("")).lower()
        self._parts = {
            name.suffix.lower(): content
            for name, content in members.items()
            if name.suffix.lower() in gdal.SHAPEFILE_SUFFIXES and str(name.with_suffix("")).lower() == stem
        }

    def binary_layer(self) -> Layer | None:
        if self.content.startswith(gdal.GEOPACKAGE_MARK):
            return gdal.geopackage_layer(self.content, self.label, self._layer_name)
        if self.content.startswith(gdal.FLATGEOBUF_MARK):
            return gdal.flatgeobuf_layer(self.content, self.label)
        if self.suffix in gdal.SHAPEFILE_SUFFIXES:
            if ".shp" not in self._parts:
                raise InputError(f"{self.label}: there is no .shp file beside it. Keep a Shapefile's files together.")
            return gdal.shapefile_layer(self._parts, self.label)
        if self.suffix in (".gpkg", ".fgb", ".zip"):
            raise InputError(f"{self.label}: this is not a {self.suffix} file, or it is damaged. Export it again.")
        return None

    def text(self) -> str:
        return xml_text(self.content, self.label)

    def untrimmed_text(self) -> str:
        return decode(self.content, self.label)

    def text_layer(self, text: str | None = None) -> Layer:
        text = self.text() if text is None else text
        if text.startswith("<"):
            texts = [xml_text(content, self.label) for content in self._members.values()]
            return kml_layer(texts or [text], self.label)
        return geojson_layer(parse_json(text, self.label), self.label)

    def finish(self, layer: Layer) -> Layer:
        layer.layer_names = self._names or layer.layer_names
        return layer
