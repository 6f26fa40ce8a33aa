"""The table of flights."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QColor

from uamplanner.base.units import show_duration
from uamplanner.gui.panels.panel import Panel
from uamplanner.gui.widgets import Table, column
from uamplanner.gui.workbench import Workbench
from uamplanner.planner.results import FlightResult
from uamplanner.planner.summary import FLIGHT_HEADERS, flight_cells, flight_notes, permit_notes
from uamplanner.scenario.items import Item


class FlightsPanel(Panel):
    title = "Flights"

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.table = Table([*FLIGHT_HEADERS, "Notes"], text_columns=(0, 1, len(FLIGHT_HEADERS)))
        self.table.itemSelectionChanged.connect(self._choose)
        self.setLayout(column(self.table))

    def refresh(self) -> None:
        flights, palette = self.planning.result.flights if self.planning.result else (), self.bench.layers.palette
        with QSignalBlocker(self.table):
            self.table.set_rows(
                [[*flight_cells(flight, self.bench.units), self._notes(flight)] for flight in flights],
                [*map(palette.route, range(len(flights)))],
            )
            for row, flight in enumerate(flights):
                self.table.cell(row, 1).setForeground(QColor(palette.danger if flight_notes(flight) else palette.site))
            self.table.clearSelection()
            if (item := self.document.selection) and item.kind == "flights" and item.row is not None:
                self.table.selectRow(item.row)
        self.table.setEnabled(self.planning.is_current)

    def _notes(self, flight: FlightResult) -> str:
        before = self.planning.before_wind_change
        old = before.flight(flight.name) if before else None
        change = (
            f"{show_duration(old.time_s)} before the wind changed."
            if old and old.time_s not in (None, flight.time_s)
            else ""
        )
        is_assigned = flight.route and flight.route.is_fixed and not flight.flight.follow_corridors
        fixed = (
            "Keeps to the route chosen with the sites; “Free its route” may find a better one." if is_assigned else ""
        )
        return " ".join(filter(None, (flight_notes(flight), permit_notes(flight), change, fixed)))

    def _choose(self) -> None:
        if chosen := self.table.selectedItems():
            self.document.select(Item("flights", chosen[0].row()))
