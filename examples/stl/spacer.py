"""Writes spacer.stl, a tube of 20 mm with radii of 5 and 10 mm, as binary STL to the standard output."""
import math
import struct
import sys

SIDES = 96
PROFILE = [(5.0, 0.0), (10.0, 0.0), (10.0, 20.0), (5.0, 20.0)]  # (r, z), turned about the z axis


def vertex(side: int, corner: int) -> tuple[float, float, float]:
    (r, z), angle = PROFILE[corner % len(PROFILE)], 2 * math.pi * (side % SIDES) / SIDES
    return round(r * math.cos(angle), 6), round(r * math.sin(angle), 6), z


def main() -> None:
    triangles = []
    for side in range(SIDES):
        for corner in range(len(PROFILE)):
            a, b, c, d = (vertex(side + i, corner + j) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1)))
            triangles += [a + b + c, a + c + d]
    sys.stdout.buffer.write(struct.pack("<80sI", b"spacer, mm", len(triangles)))
    sys.stdout.buffer.writelines(struct.pack("<12x9f2x", *triangle) for triangle in triangles)


if __name__ == "__main__":
    main()
