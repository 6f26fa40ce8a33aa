"""The manual, in a window of its own."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextCursor, QTextDocument
from PySide6.QtWidgets import QTextBrowser, QWidget

from uamplanner.base.bundled import DOCS

_PICTURE_WIDTH_PX = 760


class Guide(QTextBrowser):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowFlag(Qt.WindowType.Window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Guide")
        self.setOpenExternalLinks(True)
        self.resize(_PICTURE_WIDTH_PX + 140, 700)
        self.document().setDocumentMargin(24)
        self.sourceChanged.connect(self._fit_pictures)
        self.setSource(QUrl.fromLocalFile(DOCS / "guide.md"), QTextDocument.ResourceType.MarkdownResource)

    def _fit_pictures(self) -> None:
        document, cursor = self.document(), QTextCursor()
        while not (cursor := document.find("\ufffc", cursor)).isNull():
            picture = cursor.charFormat().toImageFormat()
            image = QImage(str(DOCS / picture.name()))
            picture.setWidth(min(image.width(), _PICTURE_WIDTH_PX))
            # Qt would scale it coarsely.
            sharp = image.scaledToWidth(
                round(picture.width() * self.devicePixelRatio()), Qt.TransformationMode.SmoothTransformation
            )
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(picture.name()), sharp)
            cursor.setCharFormat(picture)
