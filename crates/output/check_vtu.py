"""Read the ParaView files of finished runs with VTK and with meshio, and check them.

Usage: python check_vtu.py OUT_DIR...    (needs the packages vtk, meshio and numpy)
"""

import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import meshio  # type: ignore[import-untyped]
import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

# For each type of cell, the corners that span it from its first.
SPANNING_CORNERS = {
    "line": [1],
    "triangle": [1, 2],
    "quad": [1, 3],
    "tetra": [1, 2, 3],
    "hexahedron": [1, 3, 4],
}


def require(condition: object, path: Path, fault: str) -> None:
    """Stop with a message unless the condition holds."""
    if not condition:
        sys.exit(f"{path}: {fault}")


def check_picture(path: Path, time: float) -> tuple[float, float]:
    """Check one file; return the volume of its mesh and its largest |u|."""
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    sizes = vtkCellSizeFilter()
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    grid = sizes.GetOutput()
    require(grid.GetNumberOfCells() > 0, path, "VTK finds no cells")

    mesh = meshio.read(path)
    (cells,) = mesh.cells
    arrays = {
        "points": (grid.GetPoints().GetData(), mesh.points),
        "connectivity": (grid.GetCells().GetConnectivityArray(), cells.data.ravel()),
        "u": (grid.GetPointData().GetArray("u"), mesh.point_data["u"]),
        "time": (grid.GetFieldData().GetArray("TimeValue"), [time]),
    }
    for name in {"indicator", "estimator", "cell", *mesh.cell_data}:
        arrays[name] = (grid.GetCellData().GetArray(name), mesh.cell_data[name][0])
    for name, (from_vtk, other) in arrays.items():
        require(np.isfinite(other).all(), path, f"{name} is not finite")
        same = np.array_equal(vtk_to_numpy(from_vtk), other)
        require(same, path, f"the readers disagree on {name}")

    corners = SPANNING_CORNERS[cells.type]
    vertices = mesh.points[cells.data][:, :, : len(corners)]
    jacobians = np.linalg.det(vertices[:, corners] - vertices[:, :1])
    require((jacobians > 0).all(), path, "a cell is flat or inverted")
    measure = ("Length", "Area", "Volume")[len(corners) - 1]
    volume = vtk_to_numpy(grid.GetCellData().GetArray(measure)).sum()
    return float(volume), float(np.abs(mesh.point_data["u"]).max())


def check_run(directory: Path) -> None:
    """Check every picture of a run, and the last against its summary."""
    index = directory / "solution.pvd"
    entries = [entry.attrib for entry in ElementTree.parse(index).iter("DataSet")]
    times = [float(entry["timestep"]) for entry in entries]
    require(times, index, "it lists no pictures")
    require(times == sorted(set(times)), index, "the times do not increase")
    paths = [directory / entry["file"] for entry in entries]
    volumes, peaks = zip(*map(check_picture, paths, times), strict=True)
    same_volume = np.allclose(volumes, volumes[0], rtol=1e-9, atol=0)
    require(same_volume, index, f"the volume changes: {volumes}")

    summary = json.loads((directory / "summary.json").read_text(encoding="utf-8"))
    require(times[-1] == summary["time"], index, "it does not end at the last step")
    # The lattice can miss the top of the peak, and so can a sampled norm.
    plausible = 0.8 * summary["norm"] <= peaks[-1] <= 1.01 * summary["norm"]
    require(plausible, paths[-1], f"max |u| = {peaks[-1]} is not the summary's norm")
    print(f"{directory}: {len(paths)} pictures, volume {volumes[0]:.10g}")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for argument in sys.argv[1:]:
        check_run(Path(argument))
