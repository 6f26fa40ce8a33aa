"""The 3D part of a drawing, in a PyVista plotter."""

from typing import Any, cast

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkPolyDataMapper

from uamplanner.scene.camera import FIELD_OF_VIEW_DEG, MapCamera
from uamplanner.scene.drawing import Drawing
from uamplanner.scene.meshes import Mesh


class Stage:
    """Keeps an actor for each mesh, so that a new drawing costs only what is new in it."""

    def __init__(self, plotter: Any, line_width_px: float = 1.0) -> None:
        self._plotter, self._line_width_px = plotter, line_width_px
        self._actors: dict[Mesh, pv.Actor] = {}
        self._background = ""
        # Plain blending is much the quickest without a graphics card, and faint glass needs no better.
        plotter.renderer.SetUseOIT(False)

    def show(self, drawing: Drawing) -> bool:
        """Return whether anything has changed."""
        renderer, wanted = self._plotter.renderer, dict.fromkeys(drawing.meshes)
        changed = wanted.keys() != self._actors.keys() or self._background != drawing.layers.palette.sky
        for mesh in self._actors.keys() - wanted.keys():
            renderer.RemoveActor(self._actors.pop(mesh))
        for mesh in wanted:
            if mesh not in self._actors:
                self._actors[mesh] = self._actor(mesh)
                renderer.AddActor(self._actors[mesh])
        self._background = drawing.layers.palette.sky
        renderer.set_background(self._background)
        return changed

    def show_details(self, shown: bool) -> None:
        self._plotter.renderer.SetUseFXAA(shown)
        for mesh, actor in self._actors.items():
            actor.visibility = shown or not mesh.is_detail

    def aim(self, view: MapCamera) -> None:
        camera = self._plotter.renderer.camera
        # Without perspective the eye's distance does not show, so keep it clear of the towers.
        back_m = 20_000.0 if view.parallel else 0.0
        camera.SetPosition(*(view.eye - back_m * view.axes[2]))
        camera.SetFocalPoint(*view.focus)
        camera.SetViewUp(*view.axes[1])
        camera.SetViewAngle(FIELD_OF_VIEW_DEG)
        camera.parallel_projection = view.parallel
        camera.SetParallelScale(view.metres_per_pixel * view.size_px[1] / 2)
        camera.SetClippingRange(view.distance_m / 25, 4 * view.distance_m + 40_000)
        self._plotter.renderer.camera_set = True

    def _actor(self, mesh: Mesh) -> pv.Actor:
        data = pv.PolyData()
        data.points = mesh.points.astype(np.float32)
        for assign, cells in ((data.SetPolys, mesh.triangles), (data.SetLines, mesh.segments)):
            if len(cells):
                assign(pv.CellArray.from_regular_cells(cast(Any, cells), deep=True))
        mapper = vtkPolyDataMapper()
        mapper.SetInputData(data)
        mapper.SetResolveCoincidentTopologyToPolygonOffset()  # or edges flicker in and out of their walls
        mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(1, 0)
        actor = pv.Actor()
        actor.SetMapper(mapper)
        if isinstance(mesh.colour, str):
            actor.prop.color = mesh.colour
        else:
            data.point_data["colour"] = mesh.colour.astype(np.uint8)
        actor.prop.lighting, actor.prop.opacity, actor.prop.line_width = False, mesh.opacity, self._line_width_px
        return actor
