import json

import shapely
from PIL import Image
from pypdf import PdfReader
from PySide6.QtWidgets import QApplication


def test_a_picture_with_a_chosen_view_size_and_title(app, tmp_path):
    def fill_in(dialog):
        app.choose(dialog.view, "Plan")
        app.choose(dialog.preset, "A4 at 300 dpi")
        app.type(dialog.heading, "Harbour", enter=False)
        app.press("Legend", dialog)
        app.press("Save…", dialog)

    app.answering(fill_in, tmp_path / "plan.jpg")
    app.press("Picture")
    app.settle()
    with Image.open(tmp_path / "plan.jpg") as picture:
        assert (picture.format, picture.size) == ("JPEG", (3508, 2480))
        assert picture.convert("L").crop((40, 40, 400, 150)).getextrema()[0] < 60  # the title's ink
        assert picture.convert("L").crop((40, 2350, 400, 2440)).getextrema()[0] > 200  # and no legend


def test_copying_to_the_clipboard(app):
    app.menu("Copy the view")
    assert QApplication.clipboard().image().size() == app.view.size()
    app.answering("Copy")
    app.press("Picture")
    app.settle()
    assert QApplication.clipboard().image().width() == 1920


def test_a_briefing_and_an_animation_asked_for_together_both_arrive(app, tmp_path):
    app.answering(tmp_path / "brief")
    app.menu("Export briefing")
    app.answering(tmp_path / "film")
    app.menu("Export animation")
    app.settle()
    assert len(PdfReader(tmp_path / "brief.pdf").pages) == 1
    with Image.open(tmp_path / "film.gif") as film:
        assert film.n_frames > 40


def test_a_city_in_local_metres_gives_a_table_but_no_mission(app, tmp_path):
    app.answering(tmp_path / "routes")
    app.menu("Export data")
    app.settle()
    assert (tmp_path / "routes.csv").read_text().splitlines()[1].startswith("A-B,0.0,0.0,30.0,")
    app.answering(tmp_path / "mission")
    app.menu("Export the mission")
    assert "no georeference" in app.message()
    assert not (tmp_path / "mission.plan").exists()


def test_the_mission_is_the_selected_flight_and_its_notes_are_shown(new_window, write_scenario, tmp_path):
    low = {"name": "Low", "outline": shapely.box(8.002, 46.999, 8.003, 47.001).exterior.coords[:-1], "top_m": 10}
    flights = [{"from": "A", "to": "B"}, {"from": "B", "to": "A"}]
    buildings, city = [(shapely.box(7.9998, 46.9998, 8.0002, 47.0002), 40)], {"file": "city.geojson"}
    app = new_window().open(write_scenario(buildings, (8, 47), (8.005, 47), city=city, zones=[low], flights=flights))
    app.select("flights", 1)
    app.answering(tmp_path / "mission")
    app.menu("Export the mission")
    assert "'Low' has no fence" in app.message()
    assert json.loads((tmp_path / "mission.plan").read_text())["mission"]["items"][-1]["params"][4:] == [47, 8, 40]
