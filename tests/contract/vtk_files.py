"""Exports, read back by VTK."""
import tempfile
from pathlib import Path
from typing import Any

from vtkmodules.util.numpy_support import vtk_to_numpy


def read_vtk(reader: Any, content: bytes) -> Any:
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(content)
        reader.SetFileName(file.name)
        reader.Update()
    return reader.GetOutput()


def arrays_of(data: Any) -> dict[str, Any]:
    values = data.GetPointData()
    return {values.GetArrayName(i): vtk_to_numpy(values.GetArray(i)) for i in range(values.GetNumberOfArrays())}
