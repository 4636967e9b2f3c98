"""A building's outline, roof planes and storeys, from the faces of its 3D model in metres."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from protocol.rules import Array
from scenarios.buildings.entry import Roof

STOREY_M = 3.0
_SMALLEST_FACE_M2 = 1.0
_FLAT_DEG, _WALL_DEG = 5, 80
_TILT_STEP_DEG, _AZIMUTH_STEP_DEG = 10, 15


class Face(NamedTuple):
    outer: Array
    holes: list[Array]

    @property
    def from_above(self) -> Any:
        return shapely.Polygon(self.outer[:, :2], [hole[:, :2] for hole in self.holes])

    @property
    def normal(self) -> Array:
        """It points upwards, and is as long as the face is large."""
        outer, *holes = (_area_vector(ring) for ring in (self.outer, *self.holes))
        return outer - sum(holes, np.zeros(3))

    @property
    def mean_height_m(self) -> float:
        """That of its plane above the middle of the ground that it covers."""
        normal, corner = self.normal, self.outer[0]
        offset = shapely.get_coordinates(self.from_above.centroid)[0] - corner[:2]
        return float(corner[2] - normal[:2] @ offset / normal[2])


def _area_vector(ring: Array) -> Array:
    """Newell's method."""
    points = ring - ring[0]
    vector: Array = np.cross(points, np.roll(points, -1, axis=0)).sum(axis=0) / 2
    return -vector if vector[2] < 0 else vector


def outline_of(faces: list[Face]) -> Any:
    """Walls have no area from above, and drop out."""
    areas = shapely.make_valid([face.from_above for face in faces], method="structure", keep_collapsed=False)
    return shapely.union_all(areas)


def roof_planes(faces: list[Face]) -> tuple[Roof, ...]:
    """Faces that look nearly the same way count as one."""
    alike: dict[tuple[int, int], list[Array]] = {}
    for normal in (face.normal for face in faces):
        roof = _plane(normal)
        if roof.area_m2 >= _SMALLEST_FACE_M2 and roof.tilt_deg < _WALL_DEG:
            way = (round(roof.tilt_deg / _TILT_STEP_DEG), round(roof.azimuth_deg / _AZIMUTH_STEP_DEG) % 24)
            alike.setdefault((0, 0) if roof.tilt_deg < _FLAT_DEG else way, []).append(normal)
    return tuple(sorted((_plane(np.sum(normals, axis=0)) for normals in alike.values()), reverse=True))


def _plane(normal: Array) -> Roof:
    east, north, up = normal
    tilt_deg, azimuth_deg = np.degrees([np.arctan2(np.hypot(east, north), up), np.arctan2(east, north)])
    return Roof(*np.round([np.linalg.norm(normal), tilt_deg, azimuth_deg % 360], 1).tolist())


def storeys_of(roofs: list[Face], everything: list[Face]) -> float | None:
    """The whole storeys under each roof face, as a mean over the ground. The ridge would overstate them."""
    covering = [face for face in roofs if face.normal[2] >= _SMALLEST_FACE_M2]
    if not covering:
        return None
    ground_m = min(face.outer[:, 2].min() for face in everything)
    storeys = [max((face.mean_height_m - ground_m + 0.01) // STOREY_M, 1) for face in covering]
    return round(float(np.average(storeys, weights=[face.normal[2] for face in covering])), 2)
