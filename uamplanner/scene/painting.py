"""Small helpers for QPainter. It draws text exactly as given, so names typed by users need no escaping."""

import os
import sys

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QGuiApplication, QPainter, QPen, QPolygonF

from uamplanner.base.arrays import Floats

_DASHES = {"dashed": [3.5, 2.8], "dotted": [0.1, 2.2]}
_application: list[QGuiApplication] = []  # kept alive for as long as the program runs


def ensure_fonts() -> None:
    """Qt has fonts only while an application object exists. Make one that needs no screen, if there is none."""
    if QGuiApplication.instance() is None:
        if sys.platform == "linux":
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        _application.append(QGuiApplication(["uamplanner"]))


def tint(colour: str, opacity: float = 1.0) -> QColor:
    tinted = QColor(colour)
    tinted.setAlphaF(opacity)
    return tinted


def pen(colour: str, width_px: float = 1.0, opacity: float = 1.0, style: str = "solid") -> QPen:
    made = QPen(
        tint(colour, opacity), width_px, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin
    )
    if style == "band":
        made.setCapStyle(Qt.PenCapStyle.FlatCap)  # it marks an exact stretch
    if style in _DASHES:
        made.setDashPattern(_DASHES[style])
    return made


def font(size_px: int = 12, *, bold: bool = False) -> QFont:
    made = QFont(QGuiApplication.font())
    made.setPixelSize(size_px)
    made.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    made.setHintingPreference(QFont.HintingPreference.PreferNoHinting)  # so that widths scale with the picture
    made.setFeature(QFont.Tag("liga"), 0)  # so that a PDF's words can be searched
    return made


def polyline(pixels: Floats) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in pixels.tolist()])


def fit_text(painter: QPainter, text: str, most_px: float) -> tuple[str, float]:
    """Return the text on one line, shortened if need be, and its width."""
    metrics = QFontMetricsF(painter.font())
    shortened = metrics.elidedText(text.replace("\n", " "), Qt.TextElideMode.ElideMiddle, most_px)
    return shortened, metrics.horizontalAdvance(shortened)


def write(
    painter: QPainter, x: float, y: float, text: str, colour: str, align: float = 0.0, most_px: float = 4000
) -> None:
    """Write a line centred on y. `align` is the share of its width that lies left of x."""
    text, width_px = fit_text(painter, text, most_px)
    painter.setPen(QColor(colour))
    painter.drawText(QPointF(x - align * width_px, y + QFontMetricsF(painter.font()).capHeight() / 2), text)


def card(painter: QPainter, box: QRectF, colour: str, opacity: float = 0.88, radius_px: float = 6) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(tint(colour, opacity))
    painter.drawRoundedRect(box, radius_px, radius_px)
